//! Finds the parts of a JSON text, and their lines, without building its values.

use std::collections::HashMap;

pub use ucri2_types::tooling::for_each_child;
use ucri2_types::tooling::range;

pub fn child<'a>(text: &'a str, wanted: &str) -> Option<&'a str> {
    let mut found = None;
    for_each_child(text, |name, child| {
        found = found.or((name == wanted).then_some(child))
    });
    found
}

/// Returns where `part`, which is a slice of `text`, starts.
pub fn offset(text: &str, part: &str) -> usize {
    range(text, part).start
}

pub fn count_lines(text: &str) -> usize {
    memchr::memchr_iter(b'\n', text.as_bytes()).count()
}

/// Counts the lines of `text` before each item of the list `name`. The result is empty if the text
/// has only one line.
pub fn lines_of_items(text: &str, name: &str) -> Vec<usize> {
    let mut lines = Vec::new();
    let mut line = 0;
    let mut counted = 0;
    if let Some(list) = text.contains('\n').then(|| child(text, name)).flatten() {
        for_each_child(list, |_, item| {
            let start = offset(text, item);
            line += count_lines(&text[std::mem::replace(&mut counted, start)..start]);
            lines.push(line);
        });
    }
    lines
}

/// Counts the lines of `text` before the value of each pointer. If a value is missing, its nearest
/// parent stands for it.
pub fn lines_of(text: &str, pointers: &[&str]) -> Vec<usize> {
    let mut found = vec![text; pointers.len()];
    if !pointers.is_empty() && text.contains('\n') {
        descend(
            text,
            pointers.iter().copied().enumerate().collect(),
            &mut found,
        );
    }
    let lines = found
        .iter()
        .map(|part| count_lines(&text[..offset(text, part)]));
    lines.collect()
}

/// Follows all pointers together, so that each value is scanned only once for each level.
fn descend<'a>(text: &'a str, pointers: Vec<(usize, &str)>, found: &mut [&'a str]) {
    let mut by_step = HashMap::<_, Vec<_>>::new();
    for (index, pointer) in pointers {
        found[index] = text;
        if let Some(path) = pointer.strip_prefix('/') {
            let (step, rest) = path.split_at(path.find('/').unwrap_or(path.len()));
            let name = step.replace("~1", "/").replace("~0", "~");
            by_step.entry(name).or_default().push((index, rest));
        }
    }
    if !by_step.is_empty() {
        for_each_child(text, |name, child| {
            if let Some(pointers) = by_step.remove(name) {
                descend(child, pointers, found);
            }
        });
    }
}
