//! Tells a remark, such as `version`, from a word that its author meant as a rule.

use serde_json::Value;

use super::advice;

/// Every word of JSON Schema that bears on what is valid, whether or not the generator takes it.
const RULES: &str = "$dynamicAnchor $dynamicRef $recursiveAnchor $recursiveRef $ref $schema \
    $vocabulary additionalItems additionalProperties allOf anyOf const contains contentSchema \
    dependencies dependentRequired dependentSchemas else enum exclusiveMaximum exclusiveMinimum \
    format if items maxContains maxItems maxLength maxProperties maximum minContains minItems \
    minLength minProperties minimum multipleOf not oneOf pattern patternProperties prefixItems \
    properties propertyNames required then type unevaluatedItems unevaluatedProperties uniqueItems";

/// The rules of draft 3, OpenAPI, JSON Type Definition, XSD, MongoDB, and common validators.
const FOREIGN_RULES: &str = "$async $data $merge $patch allRequired allowed allowedValues \
    anyRequired banUnknownProperties bsonType choices constraints decimalPlaces deepProperties \
    deepRequired dependsOn disallow discriminator divisibleBy dynamicDefaults elements enumeration \
    exclusiveRange extends extra fields formatExclusiveMaximum formatExclusiveMinimum \
    formatMaximum formatMinimum fractionDigits ge gt instanceof le length lt mandatory mapping \
    notBlank notEmpty notNull nullable oneRequired optional optionalProperties patternRequired \
    prohibited property propertyDependencies props range regex regexp requiredFields requiredProperties requires select selectCases \
    selectDefault size strict strictProperties totalDigits transform typeof \
    uniqueItemProperties values";

/// A word that starts so is a rule, unless its value is text, as that of `additionalInfo` is.
const STARTS_OF_RULES: [&str; 9] = [
    "additional",
    "dependent",
    "exclusive",
    "max",
    "min",
    "multiple",
    "required",
    "unevaluated",
    "unique",
];

/// Whether a word that the generator does not take may be passed over at a file's root.
pub fn is_remark(word: &str, value: &Value) -> bool {
    let starts_as_a_rule = STARTS_OF_RULES
        .iter()
        .any(|start| letters(word).starts_with(start));
    meant(word).is_none() && !holds_a_schema(value) && (value.is_string() || !starts_as_a_rule)
}

/// Why a word that the generator does not take stops it.
pub fn refusal(word: &str, value: &Value) -> String {
    let refusal = format!("the keyword `{word}` is not supported");
    match meant(word) {
        Some("nullable") if value == true => format!("{refusal}, and {}", advice::NULL),
        Some("nullable") if value == false => {
            format!("{refusal}: remove it, since no value may be null anyway")
        }
        Some("prefixItems") => format!("{refusal}: make the tuple an object"),
        Some(rule) if rule != word => format!("{refusal}: it looks like `{rule}`, misspelt"),
        None if holds_a_schema(value) => {
            format!("{refusal}: it holds a schema, which belongs in `properties` or `$defs`")
        }
        None if word == "id" => format!("{refusal}: write `$id`"),
        _ => refusal,
    }
}

/// Whether it is a schema, or a list or a map with one.
fn holds_a_schema(value: &Value) -> bool {
    let items = value.as_array().into_iter().flatten();
    let members = value.as_object().into_iter().flat_map(|it| it.values());
    [value]
        .into_iter()
        .chain(items)
        .chain(members)
        .any(is_schema)
}

/// A remark may well have a `format` or a `type` of its own.
fn is_schema(value: &Value) -> bool {
    let types = ["array", "boolean", "integer", "number", "object", "string"];
    let mut rules = RULES
        .split(' ')
        .filter(|rule| !matches!(*rule, "format" | "type"));
    types
        .iter()
        .any(|name| value["type"] == *name || value["type"][0] == *name)
        || rules.any(|rule| value.get(rule).is_some())
}

/// The rule that a word is, or comes close to.
fn meant(word: &str) -> Option<&'static str> {
    let word = letters(word);
    let own = RULES.split(' ').map(|rule| (rule, true));
    let rules = own.chain(FOREIGN_RULES.split(' ').map(|rule| (rule, false)));
    let near = rules.filter_map(|(rule, is_own)| {
        let spelling = letters(rule);
        // Many honest words are one letter away from a short rule, as `date` is from `$data`.
        let allowed = match (spelling.len(), is_own) {
            (..4, _) | (..8, false) => 0,
            (..9, _) | (_, false) => 1,
            (..16, true) => 2,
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
