//! `spray lsp`, over the protocol.

use std::fs;

use serde_json::{Value, json};

use super::client::{Client, bytes, edited};
use crate::support::Case;

const CASE: &str = r#"# The size of the droplet.
param size = 2 * 15 um   # at first
gas air
liquid water
domain unbounded
droplets { drag = mine { a = 0.2 }, evaporation = frossling }
inject point { count = 1, diameter = size }
time { end = 1 ms }
law drag mine {
  param a = 0.15
  factor = 1 + a * fixed_point(B: 1, sqrt(B + drop.Re), steps: 2)
}
series history every 2 h / 7.2e6 { d = mean(drop.d) }
result left = last(history.d)
"#;

fn message(diagnostic: &Value) -> &str {
    diagnostic["message"].as_str().unwrap()
}

#[test]
fn errors_follow_the_typing_and_count_utf16() {
    let mut client = Client::with(CASE);
    assert_eq!(client.diagnostics("case.spray"), [] as [Value; 0]);
    for line_end in ["\n", "\r\n"] {
        let wrong = CASE
            .replace("inject point {", "let 𝜃é = 1 µm; inject point {")
            .replace("= size }", "= 12 um/s }");
        client.change(&wrong.replace('\n', line_end));
        let errors: Vec<Value> =
            client.diagnostics("case.spray").into_iter().filter(|found| found["severity"] == 1).collect();
        assert_eq!(errors.len(), 1, "{errors:?}");
        assert!(message(&errors[0]).contains("needs a length"), "{errors:?}");
        assert!(wrong[bytes(&wrong, &errors[0]["range"])].ends_with("12 um/s"), "{errors:?}");
    }
    client.change(CASE);
    assert!(client.diagnostics("case.spray").is_empty());
}

#[test]
fn a_half_written_statement_hides_no_other_error() {
    let text = CASE.replace("gas air", "let half = (1 +\ngas air").replace("end = 1 ms", "end = 1 mm");
    let found = Client::with(&text).diagnostics("case.spray");
    assert!(
        found.iter().any(|error| error["range"]["start"]["line"] == 2 && error["severity"] == 1),
        "{found:?}"
    );
    assert!(found.iter().any(|error| message(error).contains("needs a time")), "{found:?}");
}

#[test]
fn a_quick_fix_mends_the_case() {
    for (right, wrong) in [("diameter", "diamter"), ("frossling", "frosling"), ("size }", "sise }")] {
        let mut client = Client::with(&CASE.replace(right, wrong));
        let fixes = client.ask("codeAction", wrong);
        assert_eq!(edited(&client.text, &fixes[0]["edit"]["changes"][&client.uri][0]), CASE);
    }
}

#[test]
fn hover_gives_values_units_and_docs() {
    let mut client = Client::with(CASE);
    let wanted: [(&str, &[&str]); 7] = [
        ("size }", &["param size = 2 * 15 um", "3e-5 m", "The size of the droplet.", "at first"]),
        ("diameter", &["A length, in `m`", "Required"]),
        ("ms", &["1 ms = 0.001 s"]),
        ("frossling", &["law evaporation frossling", "Frössling"]),
        ("Re)", &["drop.Re", "Reynolds"]),
        ("sqrt", &["Square root"]),
        ("domain", &["`domain box`"]),
    ];
    for (word, parts) in wanted {
        let hover = client.ask("hover", word);
        let text = hover["contents"]["value"].as_str().unwrap_or_default();
        assert!(parts.iter().all(|part| text.contains(part)), "{word}: {text}");
    }
}

#[test]
fn definitions_are_found_in_the_case() {
    let mut client = Client::with(CASE);
    let pairs = [
        ("size }", "size ="),
        ("a = 0.2", "a = 0.15"),
        ("a * fixed", "a = 0.15"),
        ("B +", "B:"),
        ("mine { a", "mine {\n"),
        ("d)\n", "d = mean"),
    ];
    for (usage, definition) in pairs {
        let location = client.ask("definition", usage);
        assert_eq!(location["uri"], client.uri);
        assert_eq!(bytes(CASE, &location["range"]).start, CASE.rfind(definition).unwrap(), "{usage}");
    }
}

#[test]
fn definitions_are_found_in_imports_and_the_library() {
    let sizes = "# é\nlet size = 30 um\n";
    let case = Case::new("")
        .with_file("my café/all.spray", "use \"sizes.spray\"")
        .with_file("my café/sizes.spray", sizes);
    let mut client = Client::new(case);
    client.open("case.spray", &CASE.replace("param size = 2 * 15 um", "use \"my café/all.spray\""));
    let location = client.ask("definition", "size }");
    assert_eq!(location["uri"], client.uri_of("my café/sizes.spray"));
    assert_eq!(&sizes[bytes(sizes, &location["range"])], "size");
    assert_eq!(client.ask("definition", "all.spray")["uri"], client.uri_of("my café/all.spray"));

    let location = client.ask("definition", "water");
    let text =
        fs::read_to_string(location["uri"].as_str().unwrap().strip_prefix("file://").unwrap()).unwrap();
    assert!(text[bytes(&text, &location["range"]).start..].starts_with("water {"));
    client.open("water.spray", &text);
    assert_eq!(client.diagnostics("water.spray"), [] as [Value; 0]);

    // An import is checked as it stands in the editor, not on disk.
    client.open("my café/sizes.spray", "let size = 30 um + 1 s");
    let found = client.diagnostics("case.spray");
    assert_eq!(found[0]["range"]["start"]["line"], 1, "{found:?}");
    assert_eq!(found[0]["relatedInformation"][0]["location"]["uri"], client.uri, "{found:?}");
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri } }));
    assert!(client.diagnostics("case.spray").is_empty());
}

#[test]
fn semantic_tokens_tell_a_unit_from_a_value() {
    let text = "let é = 2 m / h * 3 m / s # 𝜃\nlet h = 1\ndroplets { drag = stokes }";
    let mut client = Client::with(text);
    let data: Vec<usize> =
        serde_json::from_value(client.ask_at("semanticTokens/full", 0)["data"].take()).unwrap();
    let (mut line, mut column, mut found) = (0, 0, Vec::new());
    for token in data.chunks(5) {
        (line, column) = (line + token[0], token[1] + if token[0] == 0 { column } else { 0 });
        let units: Vec<u16> = text.lines().nth(line).unwrap().encode_utf16().collect();
        let kind =
            client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"][token[3]].as_str().unwrap();
        found.push(format!("{}:{kind}", String::from_utf16(&units[column..column + token[2]]).unwrap()));
    }
    let wanted = "let:keyword é:variable 2:number m:type h:variable 3:number m:type s:type # 𝜃:comment \
                  let:keyword h:variable 1:number droplets:keyword drag:property stokes:enumMember";
    assert_eq!(found.join(" "), wanted);
}

#[test]
fn formatting_leaves_a_broken_text_alone() {
    let mut client = Client::with("let é=1\r\ntime{end=é}");
    let edits = client.ask_at("formatting", 0);
    assert_eq!(edited(&client.text, &edits[0]), "let é = 1\r\ntime { end = é }\r\n");
    client.change("let a=(1");
    assert_eq!(client.ask_at("formatting", 0), json!([]));
}

#[test]
fn every_request_is_answered_while_a_case_is_typed() {
    let mut client = Client::with("");
    let text = format!("let θ = 5 °C # é\nuse \"case.spray\"\n{CASE}");
    for (end, _) in text.char_indices() {
        client.change(&text[..end]);
        assert!(client.ask_at("completion", end).is_array());
        assert!(client.ask_at("semanticTokens/full", 0)["data"].is_array());
        assert!(client.ask_at("codeAction", end).is_array());
        client.ask_at("hover", end);
    }
}

#[test]
fn wrong_requests_are_refused_and_the_exit_status_tells_of_shutdown() {
    let mut client = Client::with(CASE);
    assert_eq!(client.request("textDocument/rename", json!({}))["error"]["code"], -32601);
    assert_eq!(
        client.request("textDocument/hover", json!({ "textDocument": { "uri": "file:///no" } }))["error"]["code"],
        -32602
    );
    let beyond =
        json!({ "textDocument": { "uri": client.uri }, "position": { "line": 999, "character": 999 } });
    assert!(client.request("textDocument/completion", beyond)["result"].is_array());
    assert!(client.request("shutdown", Value::Null)["error"].is_null());
    assert_eq!(client.exit(), Some(0));
    assert_eq!(Client::with("").exit(), Some(1));
}

#[test]
fn it_outlasts_malformed_messages_and_answers_a_plain_client_about_a_closed_file() {
    let case =
        Case::new("use \"more.spray\"\nlet twice = 2 * size").with_file("more.spray", "let size = 2 m");
    let mut client = Client::able_to(case, json!({}));
    ["{\"id\": 7, \"method\"", "[]", "{\"id\": 8, \"method\": 3}", ""]
        .iter()
        .for_each(|body| client.send_text(body));
    client.uri = client.uri_of("case.spray").replace("file://", "file:");
    client.text = std::fs::read_to_string(client.case.path("case.spray")).unwrap();
    let hover = client.ask("hover", "twice")["contents"].take();
    assert_eq!(hover["kind"], "plaintext");
    assert!(
        hover["value"].as_str().is_some_and(|text| text.contains("4 m") && !text.contains('`')),
        "{hover}"
    );
}
