//! Any file can be parsed and checked, and what it parses to survives printing and a checkpoint.
#![no_main]

use libfuzzer_sys::fuzz_target;
use transom::commands::check_config::Checker;
use transom::commands::table;
use transom::script::{self, Place, Script, Text, Word};

fuzz_target!(|bytes: &[u8]| {
    let text = script::decode(bytes);
    let parsed = script::parse(&text, Some(&Place::start_of("file")), table());

    let printed = parsed.script.as_str();
    let reread = script::parse_text(&Text::own(printed), None, table()).expect("what is printed parses");
    assert_eq!(reread.as_str().replace(" ;; ", " ; "), printed.replace(" ;; ", " ; "));

    let saved = serde_json::to_string(&parsed.script).unwrap();
    assert_eq!(serde_json::from_str::<Script>(&saved).unwrap(), parsed.script);

    for template in [Word::Text(Text::own(&text)), Word::Block(parsed.script)] {
        let _ = script::parse_template(&template, &["'\"$a;".into(), Text::data("%1")], table());
    }
    Checker::new(Vec::new(), |_| None).check(&text, "file");
});
