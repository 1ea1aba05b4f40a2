//! Builds a page in which no text of a user's can become markup.

/// Markup can only be given as literals, and everything else is escaped.
#[derive(Default)]
pub(super) struct Html(pub String);

impl Html {
    pub fn tags(&mut self, markup: &'static str) -> &mut Self {
        self.0.push_str(markup);
        self
    }

    pub fn text(&mut self, text: impl AsRef<str>) -> &mut Self {
        for symbol in text.as_ref().chars() {
            match symbol {
                '&' => self.0.push_str("&amp;"),
                '<' => self.0.push_str("&lt;"),
                '>' => self.0.push_str("&gt;"),
                '"' => self.0.push_str("&quot;"),
                // Control characters get their pictures, so that a difference in them can be seen.
                '\0'..='\x1F' => self.0.extend(char::from_u32(0x2400 + symbol as u32)),
                // These would change the direction of the text after them, even outside their own cell.
                '\x7F'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                    self.0.push('\u{FFFD}')
                }
                _ => self.0.push(symbol),
            }
        }
        self
    }

    /// At most `most` characters of a user's text, which keeps its own direction.
    pub fn isolated(&mut self, text: &str, most: usize) -> &mut Self {
        let end = text
            .char_indices()
            .nth(most)
            .map_or(text.len(), |(end, _)| end);
        let ellipsis = if end < text.len() { "…" } else { "" };
        self.tags("<bdi>")
            .text(&text[..end])
            .tags(ellipsis)
            .tags("</bdi>")
    }

    /// A bar that fills `share` of its track. Any share above nothing can be seen.
    pub fn bar(&mut self, share: f64) -> &mut Self {
        self.tags("<span class=\"track\" aria-hidden=\"true\">");
        if share > 0.0 {
            self.tags("<span style=\"width:")
                .text(format!("{:.1}", 100.0 * share))
                .tags("%\"></span>");
        }
        self.tags("</span>")
    }
}
