//! The work that operators did during one analysis, such as runs of an outside program.

use std::collections::HashSet;
use std::sync::Arc;

use serde_json::{Map, Value};

use crate::graph::{Graph, Operator, Tally};

/// The operators that keep count, each with its totals when the analysis began.
pub struct Tallies<'a>(Vec<(&'a dyn Operator, Vec<Tally>)>);

impl<'a> Tallies<'a> {
    pub fn start(graph: &'a Graph) -> Self {
        let mut seen = HashSet::new();
        let counting = graph.operators().filter_map(|operator| {
            let totals = operator.tallies();
            let is_new = !totals.is_empty() && seen.insert(Arc::as_ptr(operator).cast::<()>());
            is_new.then(|| (operator.as_ref(), totals))
        });
        Self(counting.collect())
    }

    /// The increases as fields of a result. An operator that the analysis never used adds none.
    pub fn fields(self) -> Map<String, Value> {
        let mut fields = Map::new();
        for (operator, before) in self.0 {
            let after = operator.tallies();
            if after == before {
                continue;
            }
            for tally in after {
                let earlier = before.iter().find(|old| old.field == tally.field && old.part == tally.part);
                let increase = tally.count.saturating_sub(earlier.map_or(0, |old| old.count));
                let mut total = fields.entry(tally.field).or_insert(Value::Null);
                if let Some(part) =
                    tally.part.as_ref().filter(|_| tally.field != "calls" && !total.is_number())
                {
                    total = &mut total[part];
                }
                *total = (total.as_u64().unwrap_or(0) + increase).into();
            }
        }
        fields
    }
}
