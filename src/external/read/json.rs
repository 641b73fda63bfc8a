//! Outputs and slopes from a JSON object, which may stand among a program's other chatter.

use serde_json::{Deserializer, Value};

use super::fields;
use crate::diagnostic::{excerpt, listed};
use crate::external::{Port, Program};

/// The key of the slopes that a program supplies.
const GRADIENT: &str = "gradient";

pub fn numbers(text: &str, path: Option<&str>, port: &Port) -> Result<Vec<f64>, String> {
    let value = find(text, path.unwrap_or(&port.name))?;
    flattened(&value, port)?.into_iter().map(number).collect()
}

/// `{"gradient": {output: {input: slope}}}`, with a list wherever an output or an input is an array.
pub fn gradient(text: &str, program: &Program) -> Result<Vec<Vec<Option<f64>>>, String> {
    let (gradient, mut rows) = (find(text, GRADIENT)?, Vec::new());
    verify_keys(&gradient, &program.outputs.iter().map(|(port, _)| port).collect::<Vec<_>>())?;
    for (output, _) in &program.outputs {
        let Some(entry) = gradient.get(&output.name) else {
            rows.extend(vec![vec![None; program.scales.len()]; output.elements.len()]);
            continue;
        };
        for slopes in flattened(entry, output)? {
            rows.push(row(slopes, &program.inputs)?);
        }
    }
    Ok(rows)
}

fn row(slopes: &Value, inputs: &[Port]) -> Result<Vec<Option<f64>>, String> {
    verify_keys(slopes, &inputs.iter().collect::<Vec<_>>())?;
    let mut row = Vec::new();
    for input in inputs {
        let Some(entry) = slopes.get(&input.name) else {
            row.extend(vec![None; input.elements.len()]);
            continue;
        };
        for slope in flattened(entry, input)? {
            let slope = Some(number(slope)?).filter(|slope| slope.is_finite());
            row.push(Some(slope.ok_or_else(|| format!("the slope by `{}` is not finite", input.name))?));
        }
    }
    Ok(row)
}

fn verify_keys(value: &Value, ports: &[&Port]) -> Result<(), String> {
    let is_known = |key: &String| ports.iter().any(|port| port.name == *key);
    if value.as_object().is_some_and(|object| object.keys().all(is_known)) {
        return Ok(());
    }
    let names = listed(ports.iter().map(|port| port.name.as_str()), "or");
    Err(format!("`{}` should be an object with no keys but {names}", excerpt(&value.to_string())))
}

/// The value at a path, in the last object that starts a line and has it.
fn find(text: &str, path: &str) -> Result<Value, String> {
    let (mut found, mut why) = (None, String::from("there is no JSON object"));
    let (text, mut at) = (strict(text), 0);
    while at < text.len() {
        let rest = &text[at..];
        let mut stream = Deserializer::from_str(rest).into_iter::<Value>();
        match rest.trim_start_matches([' ', '\t']).starts_with('{').then(|| stream.next()).flatten() {
            Some(Ok(object)) => {
                let keys = object.as_object().into_iter().flat_map(|object| object.keys());
                why = match listed(keys.map(String::as_str).take(8), "and") {
                    keys if keys.is_empty() => "the object is empty".into(),
                    keys => format!("the object has {keys}"),
                };
                found = object.get(path).or_else(|| descend(&object, path)).cloned().or(found);
                at += stream.byte_offset();
                continue;
            }
            // An earlier object would be an iterate, and not the result.
            Some(Err(error)) if error.is_eof() => return Err("the JSON object is cut short".into()),
            Some(Err(error)) => {
                why = format!("the JSON is faulty ({error})");
                let is_chatter = !rest.trim_start()[1..].trim_start().starts_with('"');
                found = found.filter(|_| is_chatter);
            }
            None => {}
        }
        at += rest.find('\n').map_or(rest.len(), |end| end + 1);
    }
    found.ok_or(why)
}

/// Items of a list count from 1, as in a script.
fn descend<'a>(object: &'a Value, path: &str) -> Option<&'a Value> {
    path.split('.').try_fold(object, |value, key| match value {
        Value::Array(items) => items.get(key.parse::<usize>().ok()?.checked_sub(1)?),
        _ => value.get(key),
    })
}

/// Rewrites the numbers that JSON does not allow: Python's `NaN`, C's `inf`, Fortran's `.5D+03`.
fn strict(text: &str) -> String {
    let mut written = String::with_capacity(text.len());
    let (mut word, mut is_quoted, mut is_escaped) = (String::new(), false, false);
    for character in text.chars().chain(['\n']) {
        if !is_quoted && (character.is_ascii_alphanumeric() || "+-.".contains(character)) {
            word.push(character);
            continue;
        }
        if !word.is_empty() {
            match fields::number(&word, false) {
                Ok(number) if number.is_finite() => written += &format!("{number:?}"),
                Ok(number) => written += &format!("\"{number}\""),
                Err(_) => written += &word,
            }
            word.clear();
        }
        is_quoted = character != '\n' && is_quoted != (character == '"' && !is_escaped);
        is_escaped = character == '\\' && !is_escaped;
        written.push(character);
    }
    written
}

fn flattened<'a>(value: &'a Value, port: &Port) -> Result<Vec<&'a Value>, String> {
    port.shape.iter().try_fold(vec![value], |values, &length| {
        let items = |value: &&'a Value| value.as_array().filter(|items| items.len() == length);
        let lists: Option<Vec<_>> = values.iter().map(items).collect();
        let lists = lists.ok_or_else(|| format!("`{}` needs a list of {length}", port.name))?;
        Ok(lists.into_iter().flatten().collect())
    })
}

fn number(value: &Value) -> Result<f64, String> {
    let unbounded = || value.as_str()?.parse().ok().filter(|number: &f64| !number.is_finite());
    value
        .as_f64()
        .or_else(unbounded)
        .ok_or_else(|| format!("`{}` is not a number", excerpt(&value.to_string())))
}
