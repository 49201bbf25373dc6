//! Riffle beside its peers. `make bench` builds the libraries and runs this.

mod builds;
mod growth;
mod harness;
mod inputs;
mod memory;
mod peers;
mod plots;
mod ratios;
mod workloads;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut harness = harness::Harness::new(ratios::workloads().collect())?;
    // The plots show this library alone. The tables show every build.
    let names = builds::BUILDS.iter().map(|build| build.name);
    let names = Vec::from_iter(names.filter(|name| builds::ISAS.contains(name)));
    // Before anything has fragmented the heap.
    let memory = harness.filter.is_match("memory").then(memory::table);
    workloads::run_all(&mut harness);

    let folder = std::path::PathBuf::from(std::env::var("RIFFLE_PLOTS")?);
    std::fs::create_dir_all(&folder)?;
    let mut ratios = ratios::ratios(&harness.timings);
    if !ratios.is_empty() {
        ratios::print(&ratios);
        ratios.retain(|ratio| builds::BUILDS.iter().all(|build| build.name != ratio.against));
        plots::grid(&folder.join("ratios.svg"), &ratios, &names)?;
    }
    for (is_there, peer, package) in
        [(cfg!(has_absl), "Abseil", "libabsl-dev"), (cfg!(has_judy), "Judy", "libjudy-dev")]
    {
        if !is_there {
            println!("\n{peer} was left out. To add it: apt-get install {package}");
        }
    }
    let curves = ratios::curves(&harness.timings);
    if !curves.is_empty() {
        ratios::print_curves(&curves);
        plots::interleave(&folder.join("interleave.svg"), &curves)?;
    }
    print!("{}", memory.unwrap_or_default());
    if harness.filter.is_match("growth") {
        let growth = growth::measure();
        growth::print(&growth);
        plots::growth(&folder.join("growth.svg"), &growth)?;
    }
    if harness.filter.is_match("threads") {
        growth::print_threads();
    }
    if harness.filter.is_match("visits") {
        growth::print_folklore_visits();
    }
    Ok(())
}
