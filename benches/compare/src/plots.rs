//! The plots of `docs/performance.md`.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::growth::Size;
use crate::ratios::Ratio;

const OURS: RGBColor = RGBColor(31, 119, 180);
const OTHER: RGBColor = RGBColor(217, 119, 6);
const FONT: (&str, u32) = ("sans-serif", 16);

/// A bar for each ratio that has a goal, from 1, and a tick at the goal.
pub fn ratios(path: &Path, ratios: &[Ratio]) -> Result<(), Box<dyn Error>> {
    let rows: Vec<_> = ratios.iter().filter_map(|ratio| Some((ratio, ratio.goal?))).rev().collect();
    let page = SVGBackend::new(path, (820, 90 + 24 * rows.len() as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page)
        .margin(16)
        .margin_left(350)
        .x_label_area_size(44)
        .build_cartesian_2d(-2.0..5.6, -0.6..rows.len() as f64 - 0.4)?;
    let mut mesh = chart.configure_mesh();
    mesh.disable_y_mesh().max_light_lines(0).x_labels(8).label_style(FONT);
    mesh.x_desc("times as fast as the peer; black ticks are the goals");
    mesh.x_label_formatter(&|power: &f64| format!("{}", power.exp2())).draw()?;
    let aligned = |side| TextStyle::from(FONT).pos(Pos::new(side, VPos::Center));
    for (row, (Ratio { label, peer, ratio, .. }, goal)) in rows.into_iter().enumerate() {
        let (y, x, goal) = (row as f64, ratio.log2(), goal.log2());
        let color = if x >= goal { OURS } else { OTHER };
        let area = chart.plotting_area();
        area.draw(&Rectangle::new([(0.0, y - 0.33), (x, y + 0.33)], color.filled()))?;
        area.draw(&PathElement::new([(goal, y - 0.45), (goal, y + 0.45)], BLACK.stroke_width(2)))?;
        area.draw(&Text::new(
            format!("{ratio:.2}"),
            (x.max(goal).max(0.0) + 0.08, y),
            aligned(HPos::Left),
        ))?;
        let (left, top) = chart.backend_coord(&(-2.0, y));
        page.draw(&Text::new(
            format!("{label}, against {peer}"),
            (left - 8, top),
            aligned(HPos::Right),
        ))?;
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
            .build_cartesian_2d(3..8, 0.0..1.25 * top)?;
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
