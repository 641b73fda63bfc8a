//! Help on the words of the language.

use crate::vocabulary;

/// The page on a topic, or the message that there is none.
pub fn on(topic: &str) -> Result<String, String> {
    vocabulary::help(topic).or_else(|_| vocabulary::help(&topic.to_lowercase())).map_err(
        |meant| match meant {
            Some(meant) => format!("there is no help on `{topic}`; did you mean `{meant}`?"),
            None => format!("there is no help on `{topic}`; help without a topic lists them all"),
        },
    )
}
