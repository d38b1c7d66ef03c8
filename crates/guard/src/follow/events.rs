//! Splits bytes into server-sent events. Lines end in LF or CRLF.

use super::{FollowError, interrupted};

const MAX_EVENT_BYTES: usize = 1 << 20;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Event {
    pub(super) name: String,
    pub(super) data: String,
    pub(super) id: Option<String>,
}

#[derive(Default)]
pub(super) struct Parser {
    line: Vec<u8>,
    event: Event,
    size: usize,
}

impl Parser {
    /// Takes the next bytes of the stream, and returns the events that they complete.
    pub(super) fn push(&mut self, chunk: &[u8]) -> Result<Vec<Event>, FollowError> {
        let mut events = Vec::new();
        for piece in chunk.split_inclusive(|byte| *byte == b'\n') {
            self.size += piece.len();
            if self.size > MAX_EVENT_BYTES {
                return Err(interrupted("an event is larger than 1 MiB"));
            }
            self.line.extend_from_slice(piece);
            if piece.ends_with(b"\n") {
                events.extend(self.end_line());
            }
        }
        Ok(events)
    }

    fn end_line(&mut self) -> Option<Event> {
        let line = std::mem::take(&mut self.line);
        let line = String::from_utf8_lossy(&line);
        let line = line.trim_end_matches(['\r', '\n']);
        if line.is_empty() {
            self.size = 0;
            return Some(std::mem::take(&mut self.event)).filter(|event| !event.data.is_empty());
        }
        let (field, value) = line.split_once(':').unwrap_or((line, ""));
        let value = value.strip_prefix(' ').unwrap_or(value);
        match field {
            "event" => self.event.name = value.to_owned(),
            "data" => self.event.data.extend([value, "\n"]),
            "id" => self.event.id = Some(value.to_owned()),
            _ => {}
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_are_the_same_wherever_the_bytes_are_cut() {
        let text =
            ": note\n\nid: 7\r\nevent: one\r\ndata: Zoë\r\ndata:李\r\n\r\nevent: cut\ndata: 1\n";
        for size in 1..=text.len() {
            let mut parser = Parser::default();
            let chunks = text.as_bytes().chunks(size);
            let events: Vec<_> = chunks.flat_map(|chunk| parser.push(chunk).unwrap()).collect();
            let whole =
                Event { name: "one".into(), data: "Zoë\n李\n".into(), id: Some("7".into()) };
            assert_eq!(events, [whole]);
        }
    }

    #[test]
    fn the_limit_is_for_one_event_and_not_for_the_stream() {
        let many = "data: 1\n".repeat(MAX_EVENT_BYTES / 8 + 1);
        assert!(Parser::default().push(many.replace('\n', "\n\n").as_bytes()).is_ok());
        assert!(Parser::default().push(many.as_bytes()).is_err());
        assert!(Parser::default().push(many.replace('\n', " ").as_bytes()).is_err());
    }
}
