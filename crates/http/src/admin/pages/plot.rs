//! The geometry of the overview's plots. Every length is a percentage of the plot, so that the
//! picture fills any width while its text keeps its size.

use serde_json::{Value, json};

/// The lines of the grid, above the baseline.
const LEVELS: u64 = 4;
/// As many labels as fit under a plot on a phone.
const TICKS: usize = 4;

/// A column for each pair, with the second value stacked on the first.
pub(super) fn bars(pairs: &[[u64; 2]]) -> Value {
    let top = ceiling(pairs.iter().map(|[low, high]| low + high).max().unwrap_or(0));
    let slot = 100.0 / pairs.len() as f64;
    let column = |(index, [low, high]): (usize, &[u64; 2])| {
        json!({
            "x": round(slot * (index as f64 + 0.14)),
            "low": { "y": depth(*low, top), "height": round(100.0 - depth(*low, top)) },
            "high": { "y": depth(low + high, top), "height": round(100.0 - depth(*high, top)) },
        })
    };
    let columns: Vec<_> = pairs.iter().enumerate().map(column).collect();
    json!({ "grid": grid(top), "width": round(slot * 0.72), "columns": columns })
}

/// A path through the values, and the area under it. Both break off where a value is missing.
pub(super) fn line(values: &[Option<u64>]) -> Value {
    let top = ceiling(values.iter().flatten().copied().max().unwrap_or(0));
    let point = |(index, value): (usize, &Option<u64>)| {
        value.map(|value| (middle(index, values.len()), depth(value, top)))
    };
    let points: Vec<_> = values.iter().enumerate().map(point).collect();
    let (mut path, mut area) = (String::new(), String::new());
    for run in points.split(Option::is_none) {
        let (Some(Some((left, _))), Some(Some((right, _)))) = (run.first(), run.last()) else {
            continue;
        };
        let through: Vec<_> = run.iter().flatten().map(|(x, y)| format!("{x} {y}")).collect();
        // The closing step of no length draws a lone value as a dot.
        path += &format!("M{}h0", through.join("L"));
        area += &format!("M{left} 100L{}L{right} 100Z", through.join("L"));
    }
    json!({ "grid": grid(top), "path": path, "area": area, "last": points.iter().flatten().last() })
}

/// Which of `count` periods get a label, and where.
pub(super) fn ticks(count: usize) -> Value {
    let every = count.div_ceil(TICKS).max(1);
    let tick = |index| json!({ "index": index, "x": middle(index, count) });
    (every / 2..count).step_by(every).map(tick).collect()
}

/// Writes 1234567 as `1,234,567`.
pub(super) fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// The lowest top of a plot that holds `highest`, and puts the grid on round numbers.
fn ceiling(highest: u64) -> u64 {
    let steps = (0..18).flat_map(|power| [1, 2, 3, 5].map(|digit| digit * 10_u64.pow(power)));
    steps.map(|step| step * LEVELS).find(|top| *top >= highest).unwrap_or(highest)
}

fn grid(top: u64) -> Value {
    let level = |value: u64| {
        let label = match value {
            0..1000 => value.to_string(),
            1000..1_000_000 => format!("{}k", value as f64 / 1e3),
            _ => format!("{}M", value as f64 / 1e6),
        };
        json!({ "y": depth(value, top), "label": label })
    };
    (0..=LEVELS).map(|number| level(top / LEVELS * number)).collect()
}

fn middle(index: usize, count: usize) -> f64 {
    round(100.0 * (index as f64 + 0.5) / count as f64)
}

fn depth(value: u64, top: u64) -> f64 {
    round(100.0 - 100.0 * value as f64 / top as f64)
}

fn round(length: f64) -> f64 {
    (length * 100.0).round() / 100.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_stack_under_a_round_top() {
        let plot = bars(&[[0, 0], [1000, 500]]);
        assert_eq!(plot["grid"][4], json!({ "y": 0.0, "label": "2k" }));
        assert_eq!(plot["columns"][1]["low"], json!({ "y": 50.0, "height": 50.0 }));
        assert_eq!(plot["columns"][1]["high"], json!({ "y": 25.0, "height": 25.0 }));
        assert_eq!(bars(&[[0, 0]])["grid"][4]["label"], "4");
        assert_eq!(grouped(1_002_030), "1,002,030");
    }

    #[test]
    fn a_line_breaks_off_where_nothing_was_counted() {
        let plot = line(&[Some(4), Some(2), None, Some(0)]);
        assert_eq!(plot["path"], "M12.5 0L37.5 50h0M87.5 100h0");
        assert_eq!(line(&[None])["path"], "");
    }
}
