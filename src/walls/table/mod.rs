//! Reads a wall map from a plain table of numbers. Whatever could be read in two ways is refused.

mod cells;
mod labels;
mod points;
#[cfg(test)]
mod tests;
mod text;

use crate::api::error::Error;
use crate::api::limits::MAX_MAP_VALUES;
use cells::{Numbers, Separator};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// Room for the largest map at full precision in UTF-16.
const MAX_BYTES: usize = 64 * MAX_MAP_VALUES;

/// A rectangle of numbers, row by row.
#[derive(Debug, Default)]
pub(super) struct Table {
    pub values: Vec<f64>,
    pub columns: usize,
    /// The line of the file that each row came from.
    pub lines: Vec<usize>,
}

/// A cause and a cure, after the place in the file: the end of an error message.
#[derive(Debug)]
struct Fault(String);

impl Fault {
    fn whole(message: String) -> Self {
        Self(format!(": {message}"))
    }

    fn at(line: usize, message: String) -> Self {
        Self(format!(", line {line}: {message}"))
    }

    fn in_cell(line: usize, column: usize, message: String) -> Self {
        Self(format!(", line {line}, column {column}: {message}"))
    }
}

pub(super) fn read(path: &Path) -> Result<Table, Error> {
    load(path)
        .and_then(|bytes| parse(&bytes))
        .map_err(|Fault(fault)| Error::File(format!("wall map {}{fault}", path.display())))
}

fn load(path: &Path) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Fault::whole(format!("cannot read the file ({error}); check the path")))?;
    if bytes.len() > MAX_BYTES {
        return Err(Fault::whole(format!(
            "the file exceeds the limit of {} MiB; use a coarser grid",
            MAX_BYTES >> 20
        )));
    }
    Ok(bytes)
}

fn parse(bytes: &[u8]) -> Result<Table, Fault> {
    let text = text::decode(bytes)?;
    let lines = text::data_lines(&text);
    let separator = Separator::detect(lines.clone())?;
    let mut table = Table::default();
    let mut numbers = Numbers::default();
    // Empty columns to the left of the table, as the first row has them.
    let mut margin = None;
    for (line, data) in lines {
        let cells = separator
            .split(data)
            .map_err(|cause| Fault::at(line, cause))?;
        let empty = cells.iter().take_while(|cell| cell.is_empty()).count();
        let first_margin = *margin.get_or_insert(empty);
        if empty < first_margin {
            let cause = "the first cell is empty, as above an index column; remove the header and \
                         the index column, or fill the cell";
            return Err(Fault::at(table.lines[0], cause.into()));
        }
        if table.values.len() + cells.len() - empty > MAX_MAP_VALUES {
            let cause =
                format!("the map exceeds the limit of {MAX_MAP_VALUES} values; use a coarser grid");
            return Err(Fault::at(line, cause));
        }
        for (column, cell) in (1..).zip(&cells).skip(first_margin) {
            let value = numbers.read(line, cell);
            (table.values).push(value.map_err(|cause| Fault::in_cell(line, column, cause))?);
        }
        table.end_row(line, cells.len() - first_margin)?;
    }
    if table.values.is_empty() {
        let cause = "the file holds no numbers; give one row of densities on each line";
        return Err(Fault::whole(cause.into()));
    }
    numbers.finish(separator)?;
    if !text::has_comment(&text, labels::OVERRIDE) {
        labels::check(&table)?;
    }
    Ok(table)
}

impl Table {
    fn end_row(&mut self, line: usize, length: usize) -> Result<(), Fault> {
        match self.lines.first() {
            None => self.columns = length,
            Some(first) if length != self.columns => {
                let cause = format!(
                    "the row has {length} numbers, but line {first} has {}; give rows of equal \
                     length, with no header",
                    self.columns
                );
                return Err(Fault::at(line, cause));
            }
            Some(_) => {}
        }
        self.lines.push(line);
        Ok(())
    }
}
