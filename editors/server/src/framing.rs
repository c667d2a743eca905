//! Reading the protocol's messages, so that a bad one does not end the server.

use std::io::{self, BufRead, Read};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const LENGTH: &str = "content-length:";

/// The next message, or the response to one that is malformed; `None` at the end of the input.
pub(crate) fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Message, Value>>> {
    let (mut length, mut line) = (None, Vec::new());
    let length = loop {
        line.clear();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        // The rest of a message whose length was wrong may stand before the next header.
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (header.rsplit_once(LENGTH), length) {
            (Some((_, number)), _) => length = number.trim().parse::<u64>().ok(),
            (None, Some(length)) if header.trim().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    let refusal = |id: &Value, code: ErrorCode, cause: serde_json::Error| {
        let id = if id.is_string() || id.is_number() { id } else { &Value::Null };
        json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": cause.to_string() } })
    };
    Ok(Some(match serde_json::from_str::<Value>(&String::from_utf8_lossy(&body)) {
        Err(cause) => Err(refusal(&Value::Null, ErrorCode::ParseError, cause)),
        Ok(value) => {
            let id = value["id"].clone();
            serde_json::from_value(value).map_err(|cause| refusal(&id, ErrorCode::InvalidRequest, cause))
        }
    }))
}
