//! The plots of `docs/performance.md`.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::builds::ISAS;
use crate::growth::Size;
use crate::inputs::SHAPES;
use crate::ratios::{Curve, Ratio};

const OURS: RGBColor = RGBColor(31, 119, 180);
const OTHER: RGBColor = RGBColor(217, 119, 6);
const FONT: (&str, u32) = ("sans-serif", 16);

/// A cell for each ratio: a row for each workload and kind, and a column for each build and shape.
pub fn grid(path: &Path, ratios: &[Ratio], builds: &[&str]) -> Result<(), Box<dyn Error>> {
    const LABELS: i32 = 430;
    const CELL: (i32, i32) = (52, 21);
    let label = |ratio: &Ratio| {
        let file = Some(ratio.case.shape).filter(|shape| !SHAPES.contains(shape));
        let parts =
            [Some(ratio.case.workload), Some(ratio.case.kind).filter(|&kind| kind != "set"), file];
        format!("{} / {}", Vec::from_iter(parts.into_iter().flatten()).join(", "), ratio.against)
    };
    let mut rows: Vec<String> = vec![];
    for label in ratios.iter().map(label) {
        if !rows.contains(&label) {
            rows.push(label);
        }
    }
    let block = 4 * CELL.0 + 14;
    let size = (LABELS + block * builds.len() as i32, 56 + CELL.1 * rows.len() as i32);
    let page = SVGBackend::new(path, (size.0 as u32, size.1 as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    let write = |text: &str, at, side| {
        let style = TextStyle::from(("sans-serif", 15)).pos(Pos::new(side, VPos::Center));
        page.draw(&Text::new(text.to_owned(), at, style))
    };
    let top = |row: usize| 48 + CELL.1 * row as i32;
    for (row, label) in rows.iter().enumerate() {
        write(label, (LABELS - 8, top(row) + CELL.1 / 2), HPos::Right)?;
    }
    for (i, build) in builds.iter().enumerate() {
        let left = |column: usize| LABELS + block * i as i32 + CELL.0 * column as i32;
        write(build, (left(2), 14), HPos::Center)?;
        for (column, shape) in SHAPES.iter().enumerate() {
            write(shape, (left(column) + CELL.0 / 2, 36), HPos::Center)?;
        }
        for ratio in ratios {
            let row = rows.iter().position(|row| *row == label(ratio)).expect("it was listed");
            let column = SHAPES.iter().position(|&shape| shape == ratio.case.shape);
            let (x, y) = (left(column.unwrap_or(0)), top(row));
            let width = if column.is_some() { CELL.0 } else { 4 * CELL.0 };
            let Some(value) = ratio.of(build) else { continue };
            let color = if value >= 1.0 { OURS } else { OTHER };
            let shade = color.mix(0.12 + 0.22 * value.log2().abs().min(2.5)).filled();
            page.draw(&Rectangle::new([(x, y), (x + width - 1, y + CELL.1 - 1)], shade))?;
            let text = format!("{value:.*}", if value < 9.995 { 2 } else { 0 });
            write(&text, (x + width / 2, y + CELL.1 / 2), HPos::Center)?;
        }
    }
    Ok(page.present()?)
}

pub fn growth(path: &Path, sizes: &[Size]) -> Result<(), Box<dyn Error>> {
    type Series = (&'static str, RGBColor, fn(&Size) -> f64);
    let panels: [(&str, &[Series]); 3] = [
        (
            "search, ns",
            &[("Riffle", OURS, |size| size.search[0]), ("best peer", OTHER, |size| size.search[1])],
        ),
        (
            "ripple, ns",
            &[("Riffle", OURS, |size| size.ripple[0]), ("treap", OTHER, |size| size.ripple[1])],
        ),
        ("bytes a key", &[("Riffle", OURS, |size| size.bytes)]),
    ];
    let page = SVGBackend::new(path, (960, 320)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, (title, series)) in page.split_evenly((1, 3)).iter().zip(panels) {
        let top = series.iter().flat_map(|series| sizes.iter().map(series.2)).fold(0.0, f64::max);
        let mut chart = ChartBuilder::on(area)
            .caption(title, ("sans-serif", 19))
            .margin(18)
            .x_label_area_size(40)
            .y_label_area_size(40)
            .build_cartesian_2d(3..7, 0.0..1.25 * top)?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).y_labels(7).label_style(FONT).x_desc("keys");
        mesh.x_label_formatter(&|power| format!("10^{power}"))
            .y_label_formatter(&|y| format!("{y:.0}"))
            .draw()?;
        for &(name, color, value) in series {
            let points = sizes.iter().map(|size| (size.keys.ilog10() as i32, value(size)));
            chart.draw_series(LineSeries::new(points, color.stroke_width(2)))?.label(name).legend(
                move |(x, y)| PathElement::new([(x, y), (x + 16, y)], color.stroke_width(2)),
            );
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(FONT)
            .draw()?;
    }
    Ok(page.present()?)
}

/// A panel for each kind, with the treap and this library's builds. Both axes are logarithmic.
pub fn interleave(path: &Path, curves: &[Curve]) -> Result<(), Box<dyn Error>> {
    const SHADES: [RGBColor; 3] = [OURS, RGBColor(120, 180, 220), RGBColor(170, 170, 170)];
    let page = SVGBackend::new(path, (1040, 340)).into_drawing_area();
    page.fill(&WHITE)?;
    let kinds = Vec::from_iter(curves.chunk_by(|a, b| a.kind == b.kind));
    for (area, curves) in page.split_evenly((1, kinds.len())).iter().zip(kinds) {
        let mut chart = ChartBuilder::on(area)
            .caption(format!("{}, µs", curves[0].kind), ("sans-serif", 19))
            .margin(12)
            .x_label_area_size(40)
            .y_label_area_size(36)
            .build_cartesian_2d((1.0..2048.0).log_scale(), (0.1..200.0).log_scale())?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).label_style(FONT).x_desc("k");
        mesh.x_label_formatter(&|k| format!("{k}"))
            .y_label_formatter(&|y| format!("{y}"))
            .draw()?;
        let ours = curves.iter().filter(|curve| ISAS.contains(&curve.contender)).zip(SHADES);
        let treap = curves.iter().filter(|curve| curve.contender == "treap").zip([OTHER]);
        for (curve, color) in treap.chain(ours) {
            let points = curve.points.iter().map(|&(k, time)| (k as f64, time / 1000.0));
            let line = color.stroke_width(2);
            chart
                .draw_series(LineSeries::new(points, line))?
                .label(curve.contender)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 16, y)], line));
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::UpperLeft).label_font(FONT).draw()?;
    }
    Ok(page.present()?)
}
