//! The table as an SVG dot plot: a row for each program, on a logarithmic axis of time against C.

use crate::measure::geometric_mean;
use crate::programs::{Column, Table};

const SERIES: [(Column, &str); 4] = [
    (Column::Node, "#009e73"),
    (Column::Luajit, "#0072b2"),
    (Column::Aot, "#e69f00"),
    (Column::Jit, "#d01c1c"),
];
const WIDTH: f64 = 760.0;
const LEFT: f64 = 140.0;
const RIGHT: f64 = WIDTH - 30.0;
const TOP: f64 = 70.0;
const ROW: f64 = 22.0;

/// `None` if C, or everything to compare with it, is missing.
pub fn draw(table: &Table) -> Option<String> {
    let series = SERIES.iter().filter_map(|&(column, colour)| {
        let mut ratios = table.ratios(column, Column::C)?;
        ratios.push(geometric_mean(&ratios));
        Some((column.title(), colour, ratios))
    });
    let series: Vec<_> = series.collect();
    let octaves = || series.iter().flat_map(|it| &it.2).map(|ratio| ratio.log2());
    let low = octaves().reduce(f64::min)?.floor().min(0.0);
    let high = octaves().reduce(f64::max)?.ceil().max(1.0);
    let x = |octave: f64| LEFT + (RIGHT - LEFT) * (octave - low) / (high - low);
    let y = |row: usize| TOP + ROW * (row as f64 + 0.5);
    let bottom = TOP + ROW * (table.rows.len() + 1) as f64;

    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {}" font-family="sans-serif" font-size="13">"#,
            bottom + 30.0
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        text(LEFT, 20.0, "start", "Wall time as a multiple of gcc -O2; further left is faster"),
    ];
    let names = table.rows.iter().map(|row| row.name.as_str()).chain(["geometric mean"]);
    for (row, name) in names.enumerate() {
        parts.push(line([LEFT, y(row), RIGHT, y(row)], "#eee"));
        parts.push(text(LEFT - 12.0, y(row), "end", name));
    }
    for octave in (low as i32..=high as i32).map(f64::from) {
        parts.push(line(
            [x(octave), TOP, x(octave), bottom],
            if octave == 0.0 { "#333" } else { "#ccc" },
        ));
        parts.push(text(x(octave), bottom + 14.0, "middle", &format!("{}×", octave.exp2())));
    }
    for (index, (title, colour, ratios)) in series.iter().enumerate() {
        let dot = |x: f64, y| format!(r#"<circle cx="{x:.1}" cy="{y}" r="5" fill="{colour}"/>"#);
        let legend = LEFT + 5.0 + 150.0 * (series.len() - 1 - index) as f64;
        let label = format!("{title} {:.2}×", ratios[ratios.len() - 1]);
        parts.extend([dot(legend, 48.0), text(legend + 10.0, 48.0, "start", &label)]);
        parts.extend(ratios.iter().enumerate().map(|(row, ratio)| dot(x(ratio.log2()), y(row))));
    }
    Some(parts.join("\n") + "\n</svg>\n")
}

fn line([x1, y1, x2, y2]: [f64; 4], colour: &str) -> String {
    format!(r#"<path d="M{x1:.1} {y1}L{x2:.1} {y2}" stroke="{colour}"/>"#)
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.1}" y="{}" text-anchor="{anchor}">{content}</text>"#, y + 4.0)
}
