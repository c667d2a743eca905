//! The protocol: one message at a time, each answered before the next is read.

use std::io::{self, BufRead, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};
use spray_compiler::analyse;

use crate::document::{Document, Open};
use crate::meaning::{Meaning, meanings};
use crate::symbol::{Project, make_visible};
use crate::{completion, framing, hover, problems, tokens};

type Refusal = (ErrorCode, String);

/// Serves one editor until it leaves. It is an error if that does not ask to shut down first.
pub fn serve(mut input: impl BufRead, mut output: impl Write) -> io::Result<()> {
    let (mut open, mut started, mut shut_down) = (Open::default(), false, false);
    let mut client = Value::Null;
    while let Some(message) = framing::read(&mut input)? {
        let message = match message {
            Ok(message) => message,
            Err(refusal) => {
                let body = refusal.to_string();
                write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
                output.flush()?;
                continue;
            }
        };
        match message {
            Message::Request(Request { id, method, params }) => {
                let answer = match method.as_str() {
                    _ if shut_down => Err((ErrorCode::InvalidRequest, "the server has shut down".into())),
                    "initialize" => {
                        (started, client) = (true, params["capabilities"]["textDocument"].clone());
                        Ok(capabilities())
                    }
                    _ if !started => {
                        Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into()))
                    }
                    "shutdown" => {
                        shut_down = true;
                        Ok(Value::Null)
                    }
                    _ => answer(&open, &method, &params).map(|answer| in_format(answer, &client)),
                };
                let response = match answer {
                    Ok(result) => Response::new_ok(id, result),
                    Err((code, message)) => Response::new_err(id, code as i32, message),
                };
                Message::from(response).write(&mut output)?;
            }
            Message::Notification(Notification { method, .. }) if method == "exit" => break,
            Message::Notification(Notification { method, params }) if started => {
                for params in take_in(&mut open, &method, &params) {
                    Message::from(Notification::new("textDocument/publishDiagnostics".into(), params))
                        .write(&mut output)?;
                }
            }
            _ => {}
        }
    }
    if shut_down { Ok(()) } else { Err(io::Error::other("the editor left without `shutdown`")) }
}

fn capabilities() -> Value {
    json!({
        "serverInfo": { "name": "spray", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            // Whole texts: a case is small.
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "completionProvider": { "triggerCharacters": ["."] },
            "hoverProvider": true,
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "semanticTokensProvider": { "legend": { "tokenTypes": tokens::TYPES, "tokenModifiers": [] }, "full": true },
        },
    })
}

/// Takes in a change, and gives the diagnostics of each text that it may bear on.
fn take_in(open: &mut Open, method: &str, params: &Value) -> Vec<Value> {
    let uri = params["textDocument"]["uri"].as_str().unwrap_or("");
    let mut published = Vec::new();
    match method {
        "textDocument/didOpen" | "textDocument/didChange" => {
            let changes = params["contentChanges"]
                .as_array()
                .map_or(std::slice::from_ref(&params["textDocument"]), Vec::as_slice);
            for change in changes {
                let Some(mut text) = change["text"].as_str().map(String::from) else { continue };
                let old =
                    open.0.iter().position(|document| document.uri == uri).map(|index| open.0.remove(index));
                if let Some((old, range)) =
                    old.and_then(|old| range_in(&old, change).map(|range| (old, range)))
                {
                    text = [&old.text[..range.start], &text, &old.text[range.end..]].concat();
                }
                open.0.insert(0, Document::new(uri.into(), &text));
            }
        }
        "textDocument/didClose" => {
            open.0.retain(|document| document.uri != uri);
            published.push(json!({ "uri": uri, "diagnostics": [] }));
        }
        "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
        _ => return published,
    }
    for index in 0..open.0.len() {
        let document = &open.0[index];
        // Any other file is named between quotes.
        if document.uri == uri || document.text.contains(['"', '“']) {
            open.0[index].analysis = analyse(&document.path.to_string_lossy(), &document.text, open);
            let document = &open.0[index];
            published
                .push(json!({ "uri": document.uri, "diagnostics": problems::diagnostics(document, open) }));
        }
    }
    published
}

fn range_in(document: &Document, params: &Value) -> Option<std::ops::Range<usize>> {
    let (start, end) =
        (document.offset(&params["range"]["start"])?, document.offset(&params["range"]["end"])?);
    Some(start..end.max(start))
}

fn answer(open: &Open, method: &str, params: &Value) -> Result<Value, Refusal> {
    let invalid = |what: &str| (ErrorCode::InvalidParams, format!("`{method}` needs {what}"));
    let uri = params["textDocument"]["uri"].as_str().unwrap_or("");
    let known = open.0.iter().find(|document| document.uri == uri);
    // A client may ask about a file that it has not opened.
    let closed = known.is_none().then(|| open.closed(uri)).flatten();
    let document = known.or(closed.as_ref()).ok_or_else(|| invalid("an open document, or a file"));
    let offset =
        |document: &Document| document.offset(&params["position"]).ok_or_else(|| invalid("a position"));
    match method {
        "textDocument/formatting" => Ok(formatting(document?)),
        "textDocument/codeAction" => {
            let document = document?;
            let range = range_in(document, params).ok_or_else(|| invalid("a range"))?;
            Ok(problems::quick_fixes(document, open, range).into())
        }
        "textDocument/completion" => {
            let project = Project::new(document?, open);
            Ok(completion::complete(project.document, &project.symbols(), offset(project.document)?).into())
        }
        "textDocument/semanticTokens/full" => {
            let project = Project::new(document?, open);
            Ok(
                json!({ "data": tokens::encode(project.document, &meanings(project.document, &project.symbols())) }),
            )
        }
        "textDocument/hover" | "textDocument/definition" => {
            let project = Project::new(document?, open);
            let (document, offset) = (project.document, offset(project.document)?);
            let meanings = meanings(document, &project.symbols());
            let Some(&(span, meaning)) =
                meanings.iter().rfind(|(span, _)| (span.start..=span.end).contains(&offset))
            else {
                return Ok(Value::Null);
            };
            if method == "textDocument/definition" {
                return definition(document, open, meaning);
            }
            Ok(hover::hover(document, span, meaning).map_or(Value::Null, |text| {
                json!({ "contents": { "kind": "markdown", "value": text }, "range": document.range(span.range()) })
            }))
        }
        _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not served"))),
    }
}

/// Markdown goes only to a client that has asked for it.
fn in_format(mut answer: Value, client: &Value) -> Value {
    let convert = |content: Option<&mut Value>, formats: &Value| {
        let is_wanted = formats.as_array().is_some_and(|formats| formats.contains(&"markdown".into()));
        if let Some(content) = content.filter(|content| content["kind"] == "markdown" && !is_wanted) {
            let lines =
                content["value"].as_str().unwrap_or("").lines().filter(|line| !line.starts_with("```"));
            *content = json!({ "kind": "plaintext", "value": lines.collect::<Vec<_>>().join("\n").replace('`', "") });
        }
    };
    convert(answer.get_mut("contents"), &client["hover"]["contentFormat"]);
    for item in answer.as_array_mut().into_iter().flatten() {
        convert(
            item.get_mut("documentation"),
            &client["completion"]["completionItem"]["documentationFormat"],
        );
    }
    answer
}

/// A text that does not parse is left as it is. Its errors are on show already.
fn formatting(document: &Document) -> Value {
    match spray_grammar::format(&document.text) {
        Ok(text) if text != document.text => {
            json!([{ "range": document.range(0..document.text.len()), "newText": text.replace('\n', document.line_end) }])
        }
        _ => json!([]),
    }
}

fn definition(document: &Document, open: &Open, meaning: Meaning<'_>) -> Result<Value, Refusal> {
    Ok(match meaning {
        Meaning::Defined(symbol) => {
            let path = symbol.document.path.display();
            make_visible(symbol.document)
                .map_err(|cause| (ErrorCode::RequestFailed, format!("can't write `{path}`: {cause}")))?;
            symbol.document.location(symbol.name.span.range())
        }
        Meaning::Quoted(Some(name)) if document.beside(name).is_file() => {
            json!({ "uri": open.uri(&document.beside(name)), "range": document.range(0..0) })
        }
        _ => Value::Null,
    })
}
