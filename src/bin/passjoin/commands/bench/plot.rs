//! Draws charts as SVG: a row for each dataset.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;

use super::panels::Panel;
use super::print::short;

const PANEL_SIZE: (u32, u32) = (520, 330);
const TITLE_HEIGHT: u32 = 56;
const LEGEND_WIDTH: u32 = 125;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const GREY: RGBColor = RGBColor(120, 120, 120);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub fn svg(subtitle: &str, rows: &[(String, Vec<Panel>)]) -> Result<String> {
    let columns = rows
        .iter()
        .map(|(_, panels)| panels.len())
        .max()
        .unwrap_or(1)
        .max(1);
    let mut svg = String::new();
    let size = (
        PANEL_SIZE.0 * columns as u32,
        TITLE_HEIGHT + PANEL_SIZE.1 * rows.len() as u32,
    );
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    page.draw(&Text::new(
        "passjoin: self-join throughput",
        (16, 12),
        (FONT, 22),
    ))?;
    page.draw(&Text::new(
        subtitle,
        (16, 36),
        (FONT, 14).into_font().color(&GREY),
    ))?;
    let bands = page
        .split_vertically(TITLE_HEIGHT)
        .1
        .split_evenly((rows.len(), 1));
    for ((name, panels), band) in rows.iter().zip(bands) {
        band.draw(&Text::new(name.as_str(), (16, 8), (FONT, 17)))?;
        for (panel, area) in panels
            .iter()
            .zip(band.split_vertically(24).1.split_evenly((1, columns)))
        {
            draw_panel(panel, &area)?;
        }
    }
    page.present()?;
    drop(page);
    Ok(svg)
}

fn draw_panel(panel: &Panel, area: &Area) -> Result<()> {
    let (area, legend) = area.split_horizontally(PANEL_SIZE.0 - LEGEND_WIDTH);
    let points = || panel.lines.iter().flat_map(|line| &line.points);
    let bounds = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    let (left, right) = points().map(|point| point.0).fold((f64::MAX, 0.0), bounds);
    let (low, high) = points()
        .map(|point| point.1)
        .filter(|&y| y > 0.0)
        .fold((f64::MAX, 1e-9), bounds);
    let margin = ((right - left) / 20.0).max(if right > left { 0.0 } else { 1.0 });
    let x = left - margin..right + margin;
    let mut chart = ChartBuilder::on(&area);
    chart
        .caption(panel.title, (FONT, 16))
        .margin(8)
        .x_label_area_size(40)
        .y_label_area_size(64);
    if panel.is_log {
        let y = 10f64.powf(low.min(high).log10().floor())..10f64.powf(high.log10().floor() + 1.0);
        draw_lines(panel, chart.build_cartesian_2d(x, y.log_scale())?, &legend)
    } else {
        draw_lines(
            panel,
            chart.build_cartesian_2d(x, 0.0..high * 1.1)?,
            &legend,
        )
    }
}

fn draw_lines<'a, 'b: 'a, X, Y>(
    panel: &Panel,
    mut chart: ChartContext<'a, SVGBackend<'b>, Cartesian2d<X, Y>>,
    legend: &Area,
) -> Result<()>
where
    X: Ranged<ValueType = f64> + ValueFormatter<f64>,
    Y: Ranged<ValueType = f64> + ValueFormatter<f64>,
{
    // Thresholds, threads and rows are whole numbers.
    let whole = |x: &f64| {
        if (x - x.round()).abs() < 1e-6 {
            short(x.round())
        } else {
            String::new()
        }
    };
    let ticks = ((chart.x_range().end - chart.x_range().start) as usize + 2).min(8);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(panel.x_label)
        .y_desc(panel.y_label)
        .label_style((FONT, 14))
        .x_labels(ticks)
        .disable_x_mesh();
    mesh.light_line_style(TRANSPARENT)
        .x_label_formatter(&whole)
        .y_label_formatter(&|y| short(*y))
        .draw()?;
    for (at, line) in panel.lines.iter().enumerate() {
        let colour = if line.is_ideal {
            GREY
        } else {
            COLOURS[at % COLOURS.len()]
        };
        let points = line.points.iter().copied().filter(|point| point.1 > 0.0);
        if line.is_ideal {
            chart.draw_series(DashedLineSeries::new(points, 6, 4, colour.stroke_width(1)))?;
        } else {
            chart.draw_series(
                LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3),
            )?;
        }
        let y = 44 + 18 * at as i32;
        legend.draw(&PathElement::new(
            [(0, y + 5), (16, y + 5)],
            colour.stroke_width(if line.is_ideal { 1 } else { 3 }),
        ))?;
        legend.draw(&Text::new(line.name.as_str(), (22, y), (FONT, 14)))?;
    }
    Ok(())
}
