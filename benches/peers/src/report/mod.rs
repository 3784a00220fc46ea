//! Shows figures: on the console, as tables on the page, and as charts.

mod chart;
pub mod console;
pub mod page;
mod summary;
mod table;

use crate::lineup::Outcome;
use crate::rows::{Group, Regime};

/// Every row that was timed on one backend.
pub struct Run {
    pub backend: String,
    pub regime: Regime,
    pub outcomes: Vec<Outcome>,
}

impl Run {
    fn group(&self, group: Group) -> impl Iterator<Item = &Outcome> {
        self.outcomes.iter().filter(move |outcome| outcome.row.group == group)
    }
}
