//! The records of a sweep as one table with numbered notes, and as plots.

use std::collections::{HashMap, HashSet};

use super::cell::value;
use super::summary::{is_front, status_words, targets_differ};
use crate::digits::assignments;
use crate::record::{Axis, Cell, Figure, Mark, Plot, Record, Section, Series, Status, Table};

/// More columns or curves than these would be unreadable; the JSON has them all.
const MOST_DESIGN_COLUMNS: usize = 8;
const MOST_CURVES: usize = 8;
const MOST_PLOTS: usize = 6;

type Curve = (String, Vec<[f64; 2]>);

pub struct Sweep<'a> {
    records: &'a [Record],
    /// The swept names. A record lacks one that stands there for a limit state, or the like, and no number.
    names: Vec<String>,
    /// The labels of the answers, in the order in which they first come.
    labels: Vec<String>,
    /// For each record, its answer under each label.
    answers: Vec<Vec<Cell>>,
}

/// A message or a warning that one or more rows refer to by its number.
pub struct Note {
    pub is_warning: bool,
    pub text: String,
}

impl<'a> Sweep<'a> {
    pub fn new(records: &'a [Record]) -> Self {
        let rows: Vec<_> = records.iter().map(|record| answer(record, MOST_DESIGN_COLUMNS)).collect();
        let labels = distinct(rows.iter().flatten().map(|(label, _)| label));
        let names = distinct(records.iter().flat_map(|record| &record.swept).map(|(name, _)| name));
        let under = |row: &[(String, Cell)], label: &String| {
            row.iter().find(|(own, _)| own == label).map_or(Cell::Empty, |(_, cell)| cell.clone())
        };
        let answers = rows.iter().map(|row| labels.iter().map(|label| under(row, label)).collect()).collect();
        Self { records, names, labels, answers }
    }

    /// The table, and the notes that its last column refers to, from 1.
    pub fn table(&self) -> (Table, Vec<Note>) {
        let shows_targets = targets_differ(self.records);
        let names = self.names.iter().cloned().chain(shows_targets.then(|| "target".into()));
        let mut table = Table { headings: names.chain(self.labels.clone()).collect(), ..Table::default() };
        let mut notes = Vec::new();
        let mut numbers = HashMap::new();
        for (record, answer) in self.records.iter().zip(&self.answers) {
            let mut remarks =
                Vec::from_iter((record.status() != Status::Ok).then(|| status_words(record.status())));
            let warnings = record.warnings().iter().map(|warning| (true, warning.as_str()));
            for (is_warning, text) in
                record.message().map(|message| (false, message)).into_iter().chain(warnings)
            {
                let number = *numbers.entry(text).or_insert_with(|| {
                    notes.push(Note { is_warning, text: text.into() });
                    notes.len()
                });
                remarks.push(format!("[{number}]"));
            }
            let swept =
                self.names.iter().map(|name| swept_value(record, name).map_or(Cell::Empty, Cell::Number));
            let swept = swept.chain(record.target().filter(|_| shows_targets).map(Cell::from));
            let remarks = (!remarks.is_empty()).then(|| remarks.join(" ").into());
            table.rows.push(swept.chain(answer.iter().cloned()).chain(remarks).collect());
        }
        if table.rows.iter().any(|row| row.len() > table.headings.len()) {
            table.headings.push("notes".into());
        }
        (table, notes)
    }

    /// What every answer says alike, such as that its probabilities are first-order.
    pub fn common_remarks(&self) -> Vec<&'a str> {
        let remarks = |record: &'a Record| {
            record.findings.sections.iter().filter_map(|section| match section {
                Section::Note(note) => Some(note.as_str()),
                _ => None,
            })
        };
        let answers =
            || self.records.iter().filter(|record| record.status() == Status::Ok && !is_front(record));
        let is_common = |remark: &&str| answers().all(|record| remarks(record).any(|own| own == *remark));
        answers().take(1).flat_map(remarks).filter(is_common).collect()
    }

    /// Each number of the answer against the last swept name, with a curve for each value of the others.
    pub fn figures(&self) -> Vec<Figure> {
        let is_plotted = |column: &usize| {
            let is_quantity =
                |cell: &Cell| matches!(cell, Cell::Number(_) | Cell::Probability(_) | Cell::Index(_));
            self.answers.iter().filter(|row| is_quantity(&row[*column])).count() >= 2
        };
        (0..self.labels.len())
            .filter(is_plotted)
            .take(MOST_PLOTS)
            .filter_map(|column| self.plot(column))
            .collect()
    }

    /// The named curves of one column, if the swept numbers alone tell every record from the others.
    fn curves(&self, column: usize) -> Option<Vec<Curve>> {
        let (across, others) = self.names.split_last()?;
        let place =
            |record: &Record| record.swept.iter().map(|(_, value)| value.to_bits()).collect::<Vec<_>>();
        let shares_places = self.records.iter().map(place).collect::<HashSet<_>>().len() < self.records.len();
        if shares_places && targets_differ(self.records) {
            return None;
        }
        let mut curves: Vec<Curve> = Vec::new();
        for (record, answer) in self.records.iter().zip(&self.answers) {
            let held = others.iter().map(|name| Some((name.as_str(), swept_value(record, name)?)));
            let name = assignments(held.collect::<Option<Vec<_>>>()?);
            let point = [swept_value(record, across)?, value(&answer[column]).unwrap_or(f64::NAN)];
            match curves.last_mut() {
                Some((last, points)) if *last == name => points.push(point),
                _ => curves.push((name, vec![point])),
            }
        }
        Some(curves)
    }

    fn plot(&self, column: usize) -> Option<Figure> {
        let (across, curves) = (self.names.last()?, self.curves(column)?);
        let (label, is_cut) = (&self.labels[column], curves.len() > MOST_CURVES);
        let is_probability = self.answers.iter().any(|row| matches!(row[column], Cell::Probability(_)));
        let series = curves.into_iter().take(MOST_CURVES).flat_map(|(name, mut points)| {
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            [Series::new(name, Mark::Line(points.clone())), Series::new("", Mark::Points(points))]
        });
        let cut = if is_cut { format!(" (the first {MOST_CURVES} curves)") } else { String::new() };
        Some(Figure::Plot(Plot {
            title: format!("{label} against {across}{cut}"),
            x: Axis::linear(across),
            y: Axis { label: label.clone(), logarithmic: is_probability },
            series: series.collect(),
            ..Plot::default()
        }))
    }
}

fn swept_value(record: &Record, name: &str) -> Option<f64> {
    record.swept.iter().find(|(swept, _)| swept == name).map(|(_, value)| *value)
}

/// In the order in which they first come.
fn distinct<'a>(words: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = HashSet::new();
    words.filter(|word| seen.insert(*word)).cloned().collect()
}

/// A record's headline, and after it an optimum of no more than `most_variables`.
pub fn answer(record: &Record, most_variables: usize) -> Vec<(String, Cell)> {
    let mut answer = record.findings.headline.clone();
    if record.findings.optimum.is_some() && record.design.len() <= most_variables {
        for (name, value) in &record.design {
            let is_swept = record.swept.iter().any(|(swept, _)| swept == name);
            if !is_swept && !record.findings.headline.iter().any(|(label, _)| label == name) {
                answer.push((name.clone(), Cell::Number(*value)));
            }
        }
    }
    answer
}

/// The sections of a swept record that its row in the table cannot stand for.
pub fn details(record: &Record) -> Vec<&Section> {
    let shows_all = is_front(record);
    let is_kept = |section: &&Section| shows_all || matches!(section, Section::FullTable(_));
    record.findings.sections.iter().filter(is_kept).collect()
}
