//! Text that was once read in the wrong encoding gets a warning, and no real name does.

mod support;

use serde_json::json;
use support::{POLICE, message_type, minimal, payload, request, with};
use ucri2_types::transport::v2_0::SenderRequest;
use ucri2_types::{Mode, Warning, WarningKind, inspect};

const STREET: &str = "/missionLocation/address/street";

/// Each word, and its UTF-8 as read in Windows-1252, code page 850 and code page 437.
const MISREAD: &[[&str; 4]] = &[
    ["Übung", "Ãœbung", "├£bung", "├£bung"],
    ["Öl", "Ã–l", "├ûl", "├ûl"],
    ["Ärztin", "Ã„rztin", "├ärztin", "├ärztin"],
    ["Süd", "SÃ¼d", "S├╝d", "S├╝d"],
    ["Straße", "StraÃŸe", "Stra├ƒe", "Stra├ƒe"],
    ["KÖLN", "KÃ–LN", "K├ûLN", "K├ûLN"],
    ["GRÖßE", "GRÃ–ÃŸE", "GR├û├ƒE", "GR├û├ƒE"],
    ["MÜNCHEN", "MÃœNCHEN", "M├£NCHEN", "M├£NCHEN"],
    ["é", "Ã©", "├®", "├⌐"],
    ["à", "Ã\u{a0}", "├á", "├á"],
    ["5 €", "5 â‚¬", "5 Ôé¼", "5 Γé¼"],
    ["37 °C", "37 Â°C", "37 ┬░C", "37 ┬░C"],
    ["A – B", "A â€“ B", "A ÔÇô B", "A ΓÇô B"],
    ["„Tor“", "â€žTorâ€œ", "ÔÇ×TorÔÇ£", "ΓÇ₧TorΓÇ£"],
    ["Łódź", "Å\u{81}Ã³dÅº", "┼ü├│d┼║", "┼ü├│d┼║"],
    ["Çağrı", "Ã‡aÄŸrÄ±", "├ça─ƒr─▒", "├ça─ƒr─▒"],
    ["Dvořák", "DvoÅ™Ã¡k", "Dvo┼Ö├ík", "Dvo┼Ö├ík"],
    ["Ștefan", "È˜tefan", "╚ÿtefan", "╚ÿtefan"],
    ["Nguyễn", "Nguyá»…n", "Nguyß╗àn", "Nguyß╗àn"],
    ["Київ", "ÐšÐ¸Ñ—Ð²", "ðÜð©Ðùð▓", "╨Ü╨╕╤ù╨▓"],
    ["Αθήνα", "Î‘Î¸Î®Î½Î±", "╬æ╬©╬«╬¢╬▒", "╬æ╬╕╬«╬╜╬▒"],
    ["محمد", "Ù…Ø\u{ad}Ù…Ø¯", "┘àÏ¡┘àÏ»", "┘à╪¡┘à╪»"],
    ["東京", "æ\u{9d}±äº¬", "µØ▒õ║¼", "µ¥▒Σ║¼"],
    ["🚒", "ðŸš’", "\u{ad}ƒÜÆ", "≡ƒÜÆ"],
];

/// Places and common words, many of which are UTF-8 by chance in one of the code pages.
const REAL: &str = "
    Größenwahn, Süßöl, Maßüberschreitung, Fußärztin, Großörner, Bad Oeynhausen-Süd, „Weißes Roß“, »Gruß«,
    Spaß…, „Ä“, Ä\u{ad}gypten, STRAẞE, 20 m², 5 µg, ½ Stunde, § 35, 50 €, 37 °C, ±3°, Ø 5, Mu\u{308}nchen,
    Châlons-en-Champagne, L’Haÿ-les-Roses, «\u{a0}Café\u{a0}», «été»…, Œuvre, ÎLE-DE-FRANCE, Âme, Ôô,
    São João, Conceição, «irmã», «COVILHÃ», “MAÇÃ”, AMANHÃ…, Ãguas, Guimarães, Ñuñoa, «Bogotá»…, ¿Qué?, ¡Olé!,
    CAFFÈ™, Forlì, «È», Cefalù, L’Aquila, Col·legi, ”UMEÅ”, Å\u{a0}i Lofoten, LULEÅ–KIRUNA, Ærøskøbing, Ålesund,
    JYVÄSKYLÄ–HÄMEENLINNA, Ääninen, Väšk, Jõgeva, Põõsaspea, Öö, Þórshöfn, Seyðisfjörður, Suðureyri, Viðáttur,
    Þúfa, Norðóyar, Úštěk, Úžice, VÝŠKOV, KNÍŽE, PÍŠÍ, nížší, „Lukáš“, Těšín, Příbram, Ľubovňa, väčší, PÄŤ,
    Łódź, Świętokrzyska, Żółć, Győr, Hódmezővásárhely, Târgu Mureș, ROMÂNIA, Iași, Đakovo, Čačak, Šiauliai,
    Liepāja, Ķekava, İstanbul, Çığlı, Kadıköy, Sarıçam, Iğdır, Şanlıurfa, Gəncə, Ħamrun, Ŵyddfa, Dún Laoghaire,
    Shkodër, Chóśebuz, Guovdageaidnu, Thành phố Hồ Chí Minh, Đà Nẵng, Ôâ, Ọ̀ṣun, Hawaiʻi, Whangārei,
    Αθήνα, ΘΕΣΣΑΛΟΝΙΚΗ, Σπάρτη, Київ, Москва, Београд, Երևան, თბილისი, ירושלים, القاهرة, تهران, አዲስ አበባ,
    नई दिल्ली, ঢাকা, சென்னை, กรุงเทพ, 北京, 東京タワー, 서울, 🚒🚑, ┌──┬──┐, ├─┤, └──┘";

fn warnings_on(street: &str) -> Vec<Warning> {
    let address = json!({ "address": { "street": street } });
    let text = with(minimal(POLICE), "/missionLocation", address).to_string();
    let report = message_type(POLICE).inspect(&text, Mode::Strict);
    assert!(report.value.is_some());
    report.warnings
}

#[test]
fn misread_text_gets_one_warning_that_does_not_repeat_it() {
    let misread = MISREAD.iter().flat_map(|[_, misread @ ..]| misread);
    // The last three are garbled twice, as Latin-1, and beside text that is whole.
    for text in misread.chain(&["S\u{fffd}d", "Sï¿½d", "SÃƒÂ¼d", "Ã\u{9c}bung", "Süd, TÃ¼r"])
    {
        let [warning] = &warnings_on(&format!("Geheimweg {text}"))[..] else {
            panic!("{text} should get one warning");
        };
        assert_eq!(warning.kind(), WarningKind::GarbledText);
        assert_eq!(warning.pointer(), STREET);
        assert!(warning.advice().is_ascii() && !warning.advice().contains("Geheim"));
    }
}

#[test]
fn real_names_get_no_warning() {
    let whole = MISREAD.iter().map(|[word, ..]| *word);
    for name in REAL.split(',').map(str::trim).chain(whole) {
        for spelling in [name.to_owned(), name.to_uppercase(), name.to_lowercase()] {
            for [open, close] in [["", ""], ["„", "“"], ["«", "»"], ["»", "«"], ["", "…"]]
            {
                let text = format!("{open}{spelling}{close}");
                assert_eq!(warnings_on(&text), [], "{text}");
            }
        }
    }
}

#[test]
fn an_envelope_is_warned_of_its_own_texts_alone() {
    let mut envelope = request(payload(POLICE, json!({ "issue": "TÃ¼r" })));
    envelope["description"] = "T├╝r".into();
    envelope["tags"] = json!(["Tür", "TÃ¼r"]);
    let warnings = inspect::<SenderRequest>(&envelope.to_string(), Mode::Normal).warnings;
    let pointers = Vec::from_iter(warnings.iter().map(Warning::pointer));
    assert_eq!(pointers, ["/description", "/tags/1"]);
}
