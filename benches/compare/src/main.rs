//! Riffle beside its peers. `make bench` builds the libraries and runs this.

mod growth;
mod harness;
mod inputs;
mod memory;
mod peers;
mod plots;
mod ratios;
mod workloads;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Criterion applies the same filter to its own workloads.
    let filter = std::env::args().skip(1).rfind(|argument| !argument.starts_with('-'));
    let wants = |name: &str| filter.as_ref().is_none_or(|filter| filter.contains(name));
    // Before anything has fragmented the heap.
    let memory = wants("memory").then(memory::table);
    let mut harness = harness::Harness::new();
    workloads::run_all(&mut harness);
    let growth = wants("growth").then(growth::measure);

    let folder = std::path::PathBuf::from(std::env::var_os("RIFFLE_PLOTS").unwrap_or_default());
    std::fs::create_dir_all(&folder)?;
    let ratios = ratios::ratios(&harness.timings);
    if !ratios.is_empty() {
        ratios::print(&ratios, &harness.timings);
        plots::ratios(&folder.join("ratios.svg"), &ratios)?;
    }
    for (is_there, peer, package) in
        [(cfg!(has_absl), "Abseil", "libabsl-dev"), (cfg!(has_judy), "Judy", "libjudy-dev")]
    {
        if !is_there {
            println!("\n{peer} was left out. To add it: apt-get install {package}");
        }
    }
    print!("{}", memory.unwrap_or_default());
    if let Some(growth) = growth {
        growth::print(&growth);
        plots::growth(&folder.join("growth.svg"), &growth)?;
    }
    if wants("threads") {
        growth::print_threads();
    }
    if wants("visits") {
        growth::print_folklore_visits();
    }
    Ok(())
}
