//! Finds numbers in a table that are labels or coordinates, and would pass for densities.

use super::points::{is_axis, is_list};
use super::{Fault, Table};

/// The comment by which a file says that all its numbers are densities.
pub(super) const OVERRIDE: &str = "no labels";

/// The common difference of evenly spaced values, allowing for printed rounding.
fn spacing(values: &[f64]) -> Option<f64> {
    let step = (values.last()? - values[0]) / (values.len() - 1) as f64;
    let even = |pair: &[f64]| (pair[1] - pair[0] - step).abs() <= 0.1 * step.abs();
    (values.len() > 1 && step != 0.0 && values.windows(2).all(even)).then_some(step)
}

/// Whether the `edge` of a table counts along, unlike the row or column `beside` it.
fn counts_along(edge: &[f64], beside: &[f64], has_fractions: bool) -> bool {
    let Some(step) = spacing(edge) else {
        return false;
    };
    let from_start = step > 0.0 && (edge[0] == 0.0 || edge[0] == 1.0);
    let is_ramp = spacing(beside).is_some_and(|other| (other - step).abs() <= 0.1 * step.abs());
    let is_index = from_start && step == 1.0 && has_fractions;
    is_index || !is_ramp && (edge.len() > 3 || edge.len() == 3 && from_start)
}

/// Whether two columns run through a grid, `slow` holding still while `fast` repeats.
fn is_grid(slow: &[f64], fast: &[f64]) -> bool {
    let period = slow.iter().take_while(|&&value| value == slow[0]).count();
    let levels: Vec<f64> = slow.iter().copied().step_by(period).collect();
    let repeats = |row: usize| slow[row] == levels[row / period] && fast[row] == fast[row % period];
    slow.len().is_multiple_of(period)
        && spacing(&levels).is_some()
        && spacing(&fast[..period]).is_some()
        && (0..slow.len()).all(repeats)
}

pub(super) fn check(table: &Table) -> Result<(), Fault> {
    let (values, width) = (&table.values, table.columns);
    let column =
        |index| -> Vec<f64> { values.iter().copied().skip(index).step_by(width).collect() };
    let rows = (values.len() > width).then(|| (&values[..width], &values[width..2 * width]));
    let columns = (width > 1).then(|| (column(0), column(1)));
    let columns = columns
        .as_ref()
        .map(|(first, second)| (&first[..], &second[..]));
    let has_fractions = values.iter().any(|value| value.fract() != 0.0);
    let labelled = |pair: Option<(&[f64], &[f64])>, corner: usize| {
        pair.is_some_and(|(edge, beside)| {
            counts_along(&edge[corner..], &beside[corner..], has_fractions)
        })
    };
    let is_ordered_list =
        width == 3 && columns.is_some_and(|(x, y)| is_grid(x, y) || is_grid(y, x));
    let starts_with_axis = |values| is_axis(values, |at| at % width == 0);
    let (cause, cure) = if is_ordered_list || is_list(table) {
        (
            "the table looks like a list of x, y and density",
            "give the densities alone, as a grid with one row for each y and one column for each x",
        )
    } else if labelled(rows, 1) && labelled(columns, 1) {
        (
            "the first row and column look like labels or coordinates",
            "remove them",
        )
    } else if labelled(rows, 0) || is_axis(values, |at| at < width) {
        (
            "the first row looks like column labels or coordinates",
            "remove it",
        )
    } else if labelled(columns, 0)
        || starts_with_axis(&values[..])
        || starts_with_axis(&values[width..])
    {
        (
            "the first column looks like row labels or coordinates",
            "remove it",
        )
    } else {
        return Ok(());
    };
    Err(Fault::at(
        table.lines[0],
        format!("{cause}; {cure}, or add the line \"# {OVERRIDE}\" if every number is a density"),
    ))
}
