//! A few lines that tell how a run went, for the top of the page.

use super::Run;
use super::table::{column, table};
use crate::rows::Group;
use crate::unit::Unit;

/// For each group of rows, how often rsfft leads and the spread of its ratios.
pub fn ratios_table(run: &Run) -> String {
    let groups = Vec::from_iter(Group::ALL.into_iter().filter_map(|group| Ratios::new(run, group)));
    let show = |ratio: f64| Some(Unit::Times.show(ratio));
    let columns = vec![
        column("Rows", &groups, |ratios| Some(ratios.group.title().into())),
        column("rsfft leads on", &groups, |ratios| {
            Some(format!("{} of {}", ratios.leads(), ratios.ascending.len()))
        }),
        column("Least ratio", &groups, |ratios| show(*ratios.ascending.first()?)),
        column("Median", &groups, |ratios| show(ratios.median())),
        column("Greatest", &groups, |ratios| show(*ratios.ascending.last()?)),
    ];
    table(columns, 1)
}

struct Ratios {
    group: Group,
    /// Never empty.
    ascending: Vec<f64>,
}

impl Ratios {
    fn new(run: &Run, group: Group) -> Option<Self> {
        let mut ascending = Vec::from_iter(run.group(group).filter_map(|outcome| outcome.ratio()));
        ascending.sort_by(f64::total_cmp);
        (!ascending.is_empty()).then_some(Self { group, ascending })
    }

    fn leads(&self) -> usize {
        self.ascending.iter().filter(|&&ratio| ratio >= 1.0).count()
    }

    fn median(&self) -> f64 {
        let count = self.ascending.len();
        self.ascending[(count - 1) / 2].midpoint(self.ascending[count / 2])
    }
}
