//! Finds a text that matches several patterns at once, by a random walk through their automata.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use fastrand::Rng;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look};

/// This bounds the memory that a search takes.
const MAX_PLACES: usize = 1_000_000;
/// What a text is made of where it can be, the first choice first.
const PREFERRED: [&[(char, char)]; 3] = [
    &[
        ('0', '9'),
        ('A', 'Z'),
        ('a', 'z'),
        ('Ä', 'Ä'),
        ('Ö', 'Ö'),
        ('Ü', 'Ü'),
        ('ä', 'ä'),
        ('ö', 'ö'),
        ('ü', 'ü'),
    ],
    &[(' ', '~')],
    &[('\0', char::MAX)],
];
const WORD: &[(char, char)] = &[('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')];

enum Node {
    Done,
    /// An index into the classes, and the next node.
    Char(usize, usize),
    Look(Look, usize),
    /// The choices, in any order.
    Any(Vec<usize>),
    /// The second choice is taken only if the first leads nowhere.
    Rather(usize, usize),
}

/// How far a text has come.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Place {
    /// One for each pattern.
    nodes: Vec<usize>,
    length: usize,
    after_word: bool,
    /// Whether a word character must follow, or must not.
    before_word: Option<bool>,
    must_end: bool,
}

pub struct Automata {
    nodes: Vec<Node>,
    classes: Vec<ClassUnicode>,
    starts: Vec<usize>,
}

fn class_of(ranges: &[(char, char)]) -> ClassUnicode {
    ClassUnicode::new(
        ranges
            .iter()
            .map(|&(start, end)| ClassUnicodeRange::new(start, end)),
    )
}

impl Automata {
    const DONE: usize = 0;
    const EVERY_CHAR: usize = 0;

    pub fn new(patterns: &[Hir]) -> Self {
        let mut automata = Self {
            nodes: vec![Node::Done],
            classes: vec![class_of(&[('\0', char::MAX)])],
            starts: Vec::new(),
        };
        for pattern in patterns {
            // A pattern may match anywhere in the text.
            let end = automata.padded(Self::DONE);
            let body = automata.add(pattern, end);
            let start = automata.padded(body);
            automata.starts.push(start);
        }
        automata
    }

    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn padded(&mut self, next: usize) -> usize {
        let padding = self.push(Node::Char(Self::EVERY_CHAR, self.nodes.len() + 1));
        self.push(Node::Rather(next, padding))
    }

    fn char_node(&mut self, class: ClassUnicode, next: usize) -> usize {
        // A repetition would else keep a large class many times.
        if self.classes.last() != Some(&class) {
            self.classes.push(class);
        }
        self.push(Node::Char(self.classes.len() - 1, next))
    }

    /// The first node of `tree`, which leads on to `next`.
    fn add(&mut self, tree: &Hir, next: usize) -> usize {
        match tree.kind() {
            HirKind::Empty => next,
            HirKind::Look(look) => self.push(Node::Look(*look, next)),
            HirKind::Literal(literal) => {
                let text = String::from_utf8_lossy(&literal.0);
                text.chars()
                    .rfold(next, |next, it| self.char_node(class_of(&[(it, it)]), next))
            }
            HirKind::Class(Class::Unicode(class)) => self.char_node(class.clone(), next),
            HirKind::Class(Class::Bytes(class)) => {
                let ranges = class.iter().map(|it| (it.start().into(), it.end().into()));
                self.char_node(class_of(&Vec::from_iter(ranges)), next)
            }
            HirKind::Capture(group) => self.add(&group.sub, next),
            HirKind::Concat(parts) => parts.iter().rfold(next, |next, it| self.add(it, next)),
            HirKind::Alternation(choices) => {
                let choices = choices.iter().map(|it| self.add(it, next)).collect();
                self.push(Node::Any(choices))
            }
            HirKind::Repetition(repetition) => {
                let sub = &repetition.sub;
                let optional = match repetition.max {
                    Some(max) => (repetition.min..max).fold(next, |rest, _| {
                        let once_more = self.add(sub, rest);
                        self.push(Node::Any(vec![once_more, next]))
                    }),
                    None => {
                        let fork = self.push(Node::Done);
                        self.nodes[fork] = Node::Any(vec![self.add(sub, fork), next]);
                        fork
                    }
                };
                (0..repetition.min).fold(optional, |rest, _| self.add(sub, rest))
            }
        }
    }

    /// A text with one of these `lengths` that every pattern matches.
    pub fn find(&self, lengths: &RangeInclusive<usize>, rng: &mut Rng) -> Option<String> {
        let start = Place {
            nodes: self.starts.clone(),
            ..Place::default()
        };
        let mut open = vec![(start, None)];
        let mut shortest = HashMap::new();
        let mut text = Vec::new();
        while let Some((place, last)) = open.pop() {
            // The search goes depth first, so what stands before this place is still its own.
            text.truncate(place.length - usize::from(Option::is_some(&last)));
            text.extend(last);
            // Once a text is long enough, to come to a place again with a longer one is no gain.
            let key = Place {
                length: place.length.min(*lengths.start()),
                ..place.clone()
            };
            if shortest.len() > MAX_PLACES {
                return None;
            } else if shortest.get(&key).is_some_and(|&it| it <= place.length) {
                continue;
            }
            shortest.insert(key, place.length);
            if let Some(moves) = self.free_moves(&place, rng) {
                open.extend(moves.into_iter().map(|place| (place, None)));
            } else if place.nodes.iter().all(|&node| node == Self::DONE) {
                if lengths.contains(&place.length) && place.before_word != Some(true) {
                    return Some(String::from_iter::<Vec<char>>(text));
                }
            } else if place.length < *lengths.end() && !place.must_end {
                open.extend(self.steps(&place, rng).into_iter().flatten());
            }
        }
        None
    }

    /// Those of the first pattern that can move without a character, the best last.
    fn free_moves(&self, place: &Place, rng: &mut Rng) -> Option<Vec<Place>> {
        place.nodes.iter().enumerate().find_map(|(pattern, &node)| {
            let moved = |&next: &usize| {
                let mut place = place.clone();
                place.nodes[pattern] = next;
                place
            };
            match &self.nodes[node] {
                Node::Done | Node::Char(..) => None,
                Node::Look(look, next) => Some(Vec::from_iter(moved(next).past(*look))),
                Node::Rather(first, second) => Some(vec![moved(second), moved(first)]),
                Node::Any(choices) => {
                    let mut moves = Vec::from_iter(choices.iter().map(moved));
                    rng.shuffle(&mut moves);
                    Some(moves)
                }
            }
        })
    }

    /// With a character that all patterns take: one outside words, and last one of words.
    fn steps(&self, place: &Place, rng: &mut Rng) -> Option<Vec<(Place, Option<char>)>> {
        let mut common = self.classes[Self::EVERY_CHAR].clone();
        let mut nodes = Vec::new();
        for &node in &place.nodes {
            let Node::Char(class, next) = self.nodes[node] else {
                return None;
            };
            common.intersect(&self.classes[class]);
            nodes.push(next);
        }
        let step = |is_word: bool| {
            let mut class = common.clone();
            match is_word {
                true => class.intersect(&class_of(WORD)),
                false => class.difference(&class_of(WORD)),
            }
            let next = Place {
                nodes: nodes.clone(),
                length: place.length + 1,
                after_word: is_word,
                ..Place::default()
            };
            Some((next, Some(member(&class, rng)?)))
        };
        let allowed = [false, true]
            .into_iter()
            .filter(|&it| place.before_word != Some(!it));
        Some(allowed.filter_map(step).collect())
    }
}

impl Place {
    fn past(mut self, look: Look) -> Option<Self> {
        match look {
            Look::Start if self.length == 0 => {}
            Look::End => self.must_end = true,
            Look::WordAscii | Look::WordAsciiNegate => {
                let is_word = self.after_word != (look == Look::WordAscii);
                if self.before_word.replace(is_word) == Some(!is_word) {
                    return None;
                }
            }
            _ => return None,
        }
        Some(self)
    }
}

fn member(class: &ClassUnicode, rng: &mut Rng) -> Option<char> {
    PREFERRED.iter().find_map(|preferred| {
        let mut common = class_of(preferred);
        common.intersect(class);
        let range = rng.choice(common.ranges())?;
        Some(rng.char(range.start()..=range.end()))
    })
}
