//! From lines to cells, and from cells to numbers. The hard part is what a comma means.

use super::Fault;
use crate::walls::MAX_MAGNITUDE;

/// What parts the cells of a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Semicolon,
    Comma,
    /// Each tab ends a cell, and so does a run of spaces.
    Blank,
}

/// Cuts at each `mark` outside double quotes.
fn split_unquoted(line: &str, mark: char) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    line.split(move |character| {
        quoted ^= character == '"';
        character == mark && !quoted
    })
}

fn unquote(cell: &str) -> &str {
    let cell = cell.trim();
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    ['"', '\'']
        .into_iter()
        .find_map(inside)
        .unwrap_or(cell)
        .trim()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Whether these could be the digits on either side of a thousands separator.
fn could_be_grouped(before: &str, after: &str) -> bool {
    let (before, after) = (
        unsigned(before),
        after.split(['.', ',']).next().unwrap_or(after),
    );
    let leads = is_digits(before) && before.len() <= 3 && !before.starts_with('0');
    leads && is_digits(after) && after.len() == 3
}

impl Separator {
    pub fn detect<'a>(
        lines: impl Iterator<Item = (usize, &'a str)> + Clone,
    ) -> Result<Self, Fault> {
        let has = |mark| (lines.clone()).any(|(_, line)| split_unquoted(line, mark).count() > 1);
        if has(';') {
            return Ok(Self::Semicolon);
        }
        // In "0,5 0,25" a blank stands between digits, so the commas cannot be what parts cells.
        let blank_parts_numbers = |(_, line): (usize, &str)| {
            split_unquoted(line, ',').any(|cell| unquote(cell).contains([' ', '\t']))
        };
        if !has(',') || lines.clone().all(blank_parts_numbers) {
            return Ok(Self::Blank);
        }
        let could_be_one_number = |(_, line): (usize, &str)| {
            line.trim().split_once(',').is_some_and(|(before, after)| {
                let decimals = after.split(['e', 'E']).next().unwrap_or(after);
                is_digits(unsigned(before)) && is_digits(decimals)
                    || could_be_grouped(before, after) && !after.contains(',')
            })
        };
        match lines.clone().next() {
            Some((number, line)) if lines.clone().all(could_be_one_number) => Err(Fault::at(
                number,
                format!(
                    "{} could be one number or two; write a decimal point, or a space after the \
                     comma",
                    excerpt(line.trim())
                ),
            )),
            _ => Ok(Self::Comma),
        }
    }

    /// The cells of a line without their quotes, up to the last that is not empty.
    pub fn split(self, line: &str) -> Result<Vec<&str>, String> {
        let mut cells = Vec::new();
        match self {
            Self::Semicolon => cells.extend(split_unquoted(line, ';').map(unquote)),
            Self::Comma => cells.extend(split_unquoted(line, ',').map(unquote)),
            Self::Blank => {
                let has_tabs = line.trim().contains('\t');
                for field in split_unquoted(line, '\t').map(str::trim) {
                    let grouped = |(before, after)| could_be_grouped(before, after);
                    if has_tabs && field.split_once(' ').is_some_and(grouped) {
                        return Err(format!(
                            "{} could be one number or two; remove the space, or make it a tab",
                            excerpt(field)
                        ));
                    }
                    let words = split_unquoted(field, ' ');
                    cells.extend(
                        words
                            .filter(|word| field.is_empty() || !word.is_empty())
                            .map(unquote),
                    );
                }
            }
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        let padded = |cell: &&&str| cell.len() > 1 && cell.starts_with('0') && is_digits(cell);
        if let (Self::Comma, Some(cell)) = (self, cells.iter().find(padded)) {
            return Err(format!(
                "{} looks like the digits after a decimal comma, but commas also part the \
                 numbers; write decimal points",
                excerpt(cell)
            ));
        }
        Ok(cells)
    }
}

/// Reads numbers, and gathers the evidence on whether their commas and points are decimal.
#[derive(Default)]
pub(super) struct Numbers<'a> {
    /// The line and text of the first number with a point, and of the first with a comma.
    point: Option<(usize, &'a str)>,
    comma: Option<(usize, &'a str)>,
    /// Some comma cannot be a thousands separator.
    comma_is_decimal: bool,
    /// Some point cannot be one.
    point_is_decimal: bool,
    /// Some whole number is in the hundreds, so thousands would be no surprise.
    has_hundreds: bool,
}

impl<'a> Numbers<'a> {
    pub fn read(&mut self, line: usize, cell: &'a str) -> Result<f64, String> {
        if cell.is_empty() {
            return Err(
                "the cell is empty; give a number in every cell, and no header or index \
                        column"
                    .into(),
            );
        }
        // Fortran writes D for the exponent.
        let plain = || cell.replace(',', ".").replace(['d', 'D'], "e");
        let Ok(value) = cell.parse::<f64>().or_else(|_| plain().parse()) else {
            return Err(format!(
                "{} is not a number; write plain numbers like -1.5e-3 with one kind of separator \
                 and no units or thousands separators, and start a title or header with #",
                excerpt(cell)
            ));
        };
        if value.is_nan() || value.abs() > MAX_MAGNITUDE {
            return Err(format!(
                "{} is no density; give a finite number of at most {MAX_MAGNITUDE:e}",
                excerpt(cell)
            ));
        }
        if let Some((before, after)) = cell.split_once(',') {
            self.comma.get_or_insert((line, cell));
            self.comma_is_decimal |= !could_be_grouped(before, after);
        } else if let Some((before, after)) = cell.split_once('.') {
            self.point.get_or_insert((line, cell));
            self.point_is_decimal |= !could_be_grouped(before, after);
        } else {
            self.has_hundreds |= value.abs() >= 100.0;
        }
        Ok(value)
    }

    /// Refuses commas and points that may not have been decimal. Semicolons come from the
    /// countries where a point groups thousands.
    pub fn finish(self, separator: Separator) -> Result<(), Fault> {
        let may_group = separator == Separator::Semicolon || self.has_hundreds;
        let ((line, cell), doubt) = match (self.comma, self.point) {
            (Some(comma), Some((line, cell))) => {
                let other = excerpt(cell);
                (
                    comma,
                    format!("has a comma, but {other} on line {line} has a point"),
                )
            }
            (Some(comma), None) if !self.comma_is_decimal => (
                comma,
                "could have a decimal comma or a thousands separator".into(),
            ),
            (None, Some(point)) if !self.point_is_decimal && may_group => {
                let doubt = "could have a thousands separator (if not, append a 0)";
                (point, doubt.into())
            }
            _ => return Ok(()),
        };
        let cure = "write decimal points, no thousands separators and one kind of separator";
        Err(Fault::at(
            line,
            format!("{} {doubt}; {cure}", excerpt(cell)),
        ))
    }
}

/// The start of a text, quoted and safe to print.
fn excerpt(text: &str) -> String {
    format!("{:?}", text.chars().take(40).collect::<String>())
}
