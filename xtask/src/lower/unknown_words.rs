//! Tells a remark, such as `version`, from a word that its author meant as a rule.

/// Every word of JSON Schema that bears on what is valid, whether or not the generator takes it.
const RULES: &str = "$dynamicAnchor $dynamicRef $recursiveAnchor $recursiveRef $ref $schema \
    $vocabulary additionalItems additionalProperties allOf anyOf const contains contentSchema \
    dependencies dependentRequired dependentSchemas else enum exclusiveMaximum exclusiveMinimum \
    format if items maxContains maxItems maxLength maxProperties maximum minContains minItems \
    minLength minProperties minimum multipleOf not oneOf pattern patternProperties prefixItems \
    properties propertyNames required then type unevaluatedItems unevaluatedProperties uniqueItems";

/// The rules of draft 3, OpenAPI, JSON Type Definition, MongoDB, and Ajv with its plugins.
const FOREIGN_RULES: &str = "$async $data $merge $patch allRequired anyRequired bsonType \
    deepProperties deepRequired disallow discriminator divisibleBy dynamicDefaults elements \
    exclusiveRange extends formatExclusiveMaximum formatExclusiveMinimum formatMaximum \
    formatMinimum instanceof mapping nullable oneRequired optional optionalProperties \
    patternRequired prohibited propertyDependencies range regexp requires select selectCases \
    selectDefault transform typeof uniqueItemProperties values";

/// Words that are written for a rule, and are too far from it to pass for a slip.
const MISTAKEN: [(&str, &str); 5] = [
    ("fields", "properties"),
    ("mandatory", "required"),
    ("property", "properties"),
    ("props", "properties"),
    ("requiredproperties", "required"),
];

/// Whether a word that the generator does not take may be passed over at a file's root.
pub fn is_remark(word: &str) -> bool {
    meant(word).is_none()
}

/// Why a word that the generator does not take stops it.
pub fn refusal(word: &str) -> String {
    let refusal = format!("the keyword `{word}` is not supported");
    match meant(word) {
        Some("nullable") => format!("{refusal}, and {}", super::advice::NULL),
        Some(rule) if rule != word => format!("{refusal}: it looks like `{rule}`, misspelt"),
        _ => refusal,
    }
}

/// The rule that a word is, or comes close to.
fn meant(word: &str) -> Option<&'static str> {
    let word = letters(word);
    if let Some((_, rule)) = MISTAKEN.iter().find(|(wrong, _)| *wrong == word) {
        return Some(rule);
    }
    let rules = RULES.split(' ').chain(FOREIGN_RULES.split(' '));
    let near = rules.filter_map(|rule| {
        let spelling = letters(rule);
        // Many honest words are one letter away from a short rule, as `date` is from `$data`.
        let allowed = match spelling.len() {
            ..4 => 0,
            _ if !RULES.split(' ').any(|it| it == rule) => usize::from(spelling.len() > 7),
            4..8 => 1,
            8..16 => 2,
            _ => 4,
        };
        let distance = strsim::osa_distance(&word, &spelling);
        (distance <= allowed).then_some((distance, rule))
    });
    near.min().map(|(_, rule)| rule)
}

fn letters(word: &str) -> String {
    word.to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}
