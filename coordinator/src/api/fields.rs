//! Counting a request's fields before they are decoded. Many small ones take up to sixty times their
//! size in memory.

use crate::{Error, Result};

/// Room for a thousand cases with their tables, and for the leases of the largest worker.
const MOST_FIELDS: usize = 20_000;

pub fn check_fields(count: usize) -> Result<()> {
    if count > MOST_FIELDS {
        return Err(Error::invalid(format!(
            "the request holds more than {MOST_FIELDS} values; send long lists as files"
        )));
    }
    Ok(())
}

/// At least as many as there are values, to within one.
pub fn json_fields(json: &[u8]) -> usize {
    let (mut count, mut is_in_text, mut is_escaped) = (0, false, false);
    for byte in json {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_in_text = !is_in_text,
            b',' | b'[' | b'{' if !is_in_text => count += 1,
            _ => {}
        }
    }
    count
}

#[derive(Clone, Copy)]
enum Varint {
    Tag,
    Value,
    Length,
}

/// Counts the outer fields of a protobuf message as it arrives. No inner message of ours has a list.
pub struct FieldCounter {
    fields: usize,
    skip_bytes: usize,
    reading: Varint,
    value: u64,
    shift: u32,
}

impl FieldCounter {
    pub fn after(skip_bytes: usize) -> Self {
        Self { fields: 0, skip_bytes, reading: Varint::Tag, value: 0, shift: 0 }
    }

    /// Returns the count so far.
    pub fn count(&mut self, mut chunk: &[u8]) -> usize {
        loop {
            let skipped = self.skip_bytes.min(chunk.len());
            self.skip_bytes -= skipped;
            let Some((byte, rest)) = chunk[skipped..].split_first() else { return self.fields };
            chunk = rest;
            self.value |= u64::from(byte & 0x7f).unbounded_shl(self.shift);
            self.shift = self.shift.saturating_add(7);
            if byte & 0x80 != 0 {
                continue;
            }
            self.fields += usize::from(matches!(self.reading, Varint::Tag));
            (self.reading, self.skip_bytes) = match (self.reading, self.value & 7) {
                (Varint::Tag, 0) => (Varint::Value, 0),
                (Varint::Tag, 1) => (Varint::Tag, 8),
                (Varint::Tag, 2) => (Varint::Length, 0),
                (Varint::Tag, 5) => (Varint::Tag, 4),
                (Varint::Tag | Varint::Value, _) => (Varint::Tag, 0),
                (Varint::Length, _) => (Varint::Tag, self.value as usize),
            };
            (self.value, self.shift) = (0, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;

    #[test]
    fn protobuf_fields_are_counted_however_the_message_is_cut() {
        let request = gridrisk_proto::HeartbeatRequest {
            worker: "\n".repeat(300),
            batches_done: u64::MAX,
            busy: 0.5,
            held: vec![Default::default(); 7],
            ..Default::default()
        };
        let bytes = request.encode_to_vec();
        for size in [1, 2, 7, 1000] {
            let mut counter = FieldCounter::after(0);
            assert_eq!(bytes.chunks(size).map(|chunk| counter.count(chunk)).last(), Some(10));
        }
    }

    #[test]
    fn commas_in_a_json_text_are_no_fields() {
        assert_eq!(json_fields(br#"{"a": [1, 2], "b": "x,\",[y\\", "c": {}}"#), 6);
    }
}
