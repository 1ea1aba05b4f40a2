//! Turns bytes into text without loss.

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::encoding;

pub(super) struct Decoding {
    /// `None` while all the bytes are ASCII, which says nothing of their encoding.
    decoder: Option<Decoder>,
    /// Whether the user named the encoding, and so vouches for the bytes being text.
    pub is_named: bool,
    /// If CR ends lines, and is made LF: whether the last byte was one.
    pub after_cr: Option<bool>,
}

impl Decoding {
    pub fn new(is_named: bool) -> Self {
        Decoding {
            decoder: None,
            is_named,
            after_cr: None,
        }
    }

    pub fn is_settled(&self) -> bool {
        self.decoder.is_some()
    }

    pub fn settle(&mut self, encoding: &'static Encoding) {
        self.decoder = Some(encoding.new_decoder_without_bom_handling());
    }

    /// Whether the bytes are the text, so that workers need no decoder.
    pub fn is_direct(&self) -> bool {
        self.after_cr.is_none()
            && self
                .decoder
                .as_ref()
                .is_none_or(|decoder| decoder.encoding() == UTF_8)
    }

    /// Appends the text up to the first fault, and returns that.
    pub fn decode(&mut self, bytes: &[u8], is_last: bool, out: &mut String) -> Result<(), String> {
        let mut ascii = UTF_8.new_decoder_without_bom_handling();
        let decoder = self.decoder.as_mut().unwrap_or(&mut ascii);
        let is_guessed_legacy = !self.is_named && decoder.encoding().is_single_byte();
        let foreign = is_guessed_legacy
            .then(|| encoding::utf8_line(bytes))
            .flatten();
        let bytes = &bytes[..foreign.unwrap_or(bytes.len())];

        // The decoder would touch all of `out`'s spare room, which a long row makes large.
        let mut text = String::with_capacity(
            decoder
                .max_utf8_buffer_length_without_replacement(bytes.len())
                .unwrap_or(0),
        );
        let (outcome, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, is_last);
        let name = decoder.encoding().name();
        let nul = memchr::memchr(0, text.as_bytes()).filter(|_| !self.is_named);
        self.append(&text[..nul.unwrap_or(text.len())], out);
        if nul.is_some() {
            Err(
                "it has a NUL byte, so it is not text; if it is, name its encoding with --encoding"
                    .into(),
            )
        } else if outcome != DecoderResult::InputEmpty {
            Err(format!(
                "the bytes are not valid {name} text; repair them, or name the encoding with --encoding"
            ))
        } else if foreign.is_some() {
            Err("it is in UTF-8, and other lines are not; save the file in one encoding".into())
        } else {
            Ok(())
        }
    }

    pub fn append(&mut self, text: &str, out: &mut String) {
        match &mut self.after_cr {
            Some(after_cr) if !text.is_empty() => {
                let rest = text
                    .strip_prefix('\n')
                    .filter(|_| *after_cr)
                    .unwrap_or(text);
                out.push_str(&rest.replace("\r\n", "\n").replace('\r', "\n"));
                *after_cr = text.ends_with('\r');
            }
            _ => out.push_str(text),
        }
    }
}
