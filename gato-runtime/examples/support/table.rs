//! Results, as CSV for a file and in columns for a terminal.

use std::fmt;

pub struct Table(Vec<String>);

impl Table {
    /// The header, like each row, is a line of CSV without quotes.
    pub fn new(header: &str) -> Self {
        Self(vec![header.to_owned()])
    }

    pub fn row(&mut self, row: String) {
        self.0.push(row);
    }

    pub fn csv(&self) -> String {
        self.0.join("\n") + "\n"
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for row in &self.0 {
            for (cell, heading) in row.split(',').zip(self.0[0].split(',')) {
                write!(f, "{cell:>0$}", heading.len().max(6) + 2)?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
