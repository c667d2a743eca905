//! A small editor, which talks to `spray lsp` over its pipes.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::support::{Case, SPRAY};

pub struct Client {
    pub case: Case,
    server: Child,
    replies: BufReader<ChildStdout>,
    /// Every `publishDiagnostics` so far.
    published: Vec<Value>,
    /// Of the file that was opened last.
    pub text: String,
    pub uri: String,
    pub capabilities: Value,
}

impl Client {
    pub fn new(case: Case) -> Self {
        let (hover, item) =
            (json!({ "contentFormat": ["markdown"] }), json!({ "documentationFormat": ["markdown"] }));
        Self::able_to(
            case,
            json!({ "textDocument": { "hover": hover, "completion": { "completionItem": item } } }),
        )
    }

    pub fn able_to(case: Case, capabilities: Value) -> Self {
        let mut command = Command::new(SPRAY);
        command
            .arg("lsp")
            .env("XDG_CACHE_HOME", case.path("cache"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let (text, uri) = Default::default();
        let mut client =
            Self { case, server, replies, published: vec![], text, uri, capabilities: Value::Null };
        client.capabilities = client.request("initialize", json!({ "capabilities": capabilities }))["result"]
            ["capabilities"]
            .take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn with(text: &str) -> Self {
        let mut client = Self::new(Case::new(""));
        client.open("case.spray", text);
        client
    }

    pub fn uri_of(&self, name: &str) -> String {
        let path = self.case.path("").canonicalize().unwrap().join(name);
        format!("file://{}", path.display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn open(&mut self, name: &str, text: &str) {
        (self.uri, self.text) = (self.uri_of(name), text.into());
        let document = json!({ "uri": self.uri, "languageId": "spray", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, text: &str) {
        self.text = text.into();
        let params = json!({ "textDocument": { "uri": self.uri, "version": 1 }, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", params);
    }

    fn send(&mut self, message: Value) {
        self.send_text(&message.to_string());
    }

    pub fn send_text(&mut self, body: &str) {
        let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.server.stdin.as_mut().unwrap().write_all(framed.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }));
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }));
        loop {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                assert!(
                    self.replies.read_line(&mut header).unwrap() > 0,
                    "the server died on:\n{}",
                    self.text
                );
            }
            let mut body = vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
            self.replies.read_exact(&mut body).unwrap();
            let mut message: Value = serde_json::from_slice(&body).unwrap();
            if message["id"] == 1 {
                return message;
            }
            self.published.push(message["params"].take());
        }
    }

    /// The result of `textDocument/METHOD` at a byte of the text.
    pub fn ask_at(&mut self, method: &str, offset: usize) -> Value {
        let position = position(&self.text, offset);
        let range = json!({ "start": position, "end": position });
        let params = json!({ "textDocument": { "uri": self.uri }, "position": position, "range": range });
        let mut response = self.request(&format!("textDocument/{method}"), params);
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    /// The same, at the start of the last place where `words` stand.
    pub fn ask(&mut self, method: &str, words: &str) -> Value {
        self.ask_at(method, self.text.rfind(words).unwrap())
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        // An answer comes after all that earlier notifications caused.
        self.request("test/wait", json!({}));
        let uri = self.uri_of(name);
        self.published.iter().rfind(|params| params["uri"] == uri).unwrap()["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

pub fn position(text: &str, offset: usize) -> Value {
    let lines: Vec<&str> = text[..offset].split('\n').collect();
    json!({ "line": lines.len() - 1, "character": lines[lines.len() - 1].encode_utf16().count() })
}

/// The bytes of `text` that a range stands for.
pub fn bytes(text: &str, range: &Value) -> std::ops::Range<usize> {
    let offset = |wanted: &Value| {
        (0..=text.len())
            .find(|&offset| text.is_char_boundary(offset) && position(text, offset) == *wanted)
            .unwrap()
    };
    offset(&range["start"])..offset(&range["end"])
}

pub fn edited(text: &str, edit: &Value) -> String {
    let mut text = text.to_owned();
    text.replace_range(bytes(&text, &edit["range"]), edit["newText"].as_str().unwrap());
    text
}
