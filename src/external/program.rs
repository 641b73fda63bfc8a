//! What a script says of one program, and what one run of it gives.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::store::{Digest, Hasher};
use super::{Differences, Files, Reader, Scale, Source, Template, Variation};
use crate::digits::assignments_to;

/// An input or an output: a number, or an array of them.
#[derive(Clone, Debug, Serialize)]
pub struct Port {
    pub name: String,
    pub shape: Vec<usize>,
    /// The name of each number, such as `A[2]`.
    #[serde(skip)]
    pub elements: Vec<String>,
}

/// A file that is written afresh for each run.
#[derive(Debug)]
pub struct Deck {
    pub source: Source,
    pub template: Template,
}

#[derive(Debug, Default)]
pub struct Program {
    pub name: String,
    pub inputs: Vec<Port>,
    /// One for each number of the inputs.
    pub scales: Vec<Scale>,
    /// By the number of the input, the entries of each that is chosen from a catalogue, in rising order.
    pub catalogues: BTreeMap<usize, Vec<f64>>,
    pub outputs: Vec<(Port, Reader)>,
    /// Where the program writes its own slopes, if it does.
    pub gradient: Option<Reader>,
    /// The program and its arguments; never empty.
    pub command: Vec<Template>,
    pub environment: Vec<(String, String)>,
    pub files: Arc<Files>,
    pub decks: Vec<Deck>,
    pub timeout: Option<Duration>,
    pub retries: u32,
    /// A share of each input's size.
    pub step: Option<f64>,
    pub differences: Option<Differences>,
    pub store: Option<PathBuf>,
    /// Where the runs' own folders are made.
    pub folder: Option<PathBuf>,
    pub keeps_folders: bool,
}

/// What one run gave. Every number is finite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Values {
    pub outputs: Vec<f64>,
    /// For each output, the slopes that the program supplied. Empty if it supplies none.
    pub gradient: Vec<Vec<Option<f64>>>,
}

impl Program {
    pub fn input_names(&self) -> impl Iterator<Item = &str> {
        self.inputs.iter().flat_map(|port| &port.elements).map(String::as_str)
    }

    pub fn output_names(&self) -> impl Iterator<Item = &str> {
        self.outputs.iter().flat_map(|(port, _)| &port.elements).map(String::as_str)
    }

    pub fn output_count(&self) -> usize {
        self.outputs.iter().map(|(port, _)| port.elements.len()).sum()
    }

    pub fn readers(&self) -> impl Iterator<Item = &Reader> {
        self.outputs.iter().map(|(_, reader)| reader).chain(&self.gradient)
    }

    pub fn templates(&self) -> impl Iterator<Item = &Template> {
        self.decks.iter().map(|deck| &deck.template).chain(&self.command)
    }

    /// `w = 2, t = 4`, with digits enough to show a step of differences.
    pub fn describe(&self, point: &[f64]) -> String {
        assignments_to(13, self.input_names().zip(point.iter().copied()))
    }

    /// The entries above and below `x`, as far as there are any, if `x` is an entry of this input's catalogue.
    pub fn neighbours(&self, input: usize, x: f64) -> Option<impl Iterator<Item = f64>> {
        let entries = self.catalogues.get(&input)?;
        let place = entries.iter().position(|&entry| entry == x)?;
        Some(entries.get(place + 1).into_iter().chain(entries[..place].last()).copied())
    }

    /// The object on the program's standard input.
    pub fn request(&self, point: &[f64]) -> String {
        let mut numbers = point.iter().zip(&self.scales).map(|(&x, scale)| match scale.variation {
            Variation::Whole if x.fract() == 0.0 => Value::from(x as i64),
            _ => Value::from(x),
        });
        let fields = self.inputs.iter().map(|port| (port.name.clone(), nested(&port.shape, &mut numbers)));
        format!("{}\n", Value::Object(fields.collect::<Map<_, _>>()))
    }

    /// The value of an input as the program reads it, which a narrow field may have rounded.
    pub fn as_written(&self, input: usize, value: f64) -> f64 {
        self.templates().find_map(|template| template.rounded(input, value)).unwrap_or(value)
    }

    /// Stands for all that decides the outputs besides the inputs' values.
    pub fn digest(&self, files: &Digest) -> Digest {
        let mut hasher = Hasher::default();
        let targets: Vec<_> = self.decks.iter().map(|deck| deck.source.target.to_string_lossy()).collect();
        let wholes: Vec<_> = self.scales.iter().map(|scale| scale.variation == Variation::Whole).collect();
        let form = json!([self.inputs, wholes, self.outputs, self.gradient, self.environment, targets]);
        hasher.add(form.to_string().as_bytes());
        self.templates().for_each(|template| hasher.add(template.source()));
        hasher.add(files.as_bytes());
        hasher.finish()
    }
}

fn nested(shape: &[usize], numbers: &mut dyn Iterator<Item = Value>) -> Value {
    match shape.split_first() {
        Some((&length, inner)) => (0..length).map(|_| nested(inner, numbers)).collect(),
        None => numbers.next().unwrap_or_default(),
    }
}
