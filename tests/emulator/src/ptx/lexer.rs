//! Splits PTX into words, strings and punctuation.

pub(super) struct Lexer<'a> {
    rest: &'a str,
    /// The token that `next` will return; empty at the end.
    pub ahead: &'a str,
    /// The line of that token.
    pub line: u32,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self {
            rest: text,
            ahead: "",
            line: 1,
        };
        lexer.next();
        lexer
    }

    pub fn next(&mut self) -> &'a str {
        self.skip_blanks();
        let bytes = self.rest.as_bytes();
        let mut length = 0;
        loop {
            length += match bytes[length..] {
                [b'_' | b'$' | b'%' | b'.', ..] => 1,
                [byte, ..] if byte.is_ascii_alphanumeric() => 1,
                [b':', b':', ..] => 2,
                _ => break,
            };
        }
        if length == 0 {
            length = match self.rest.chars().next() {
                Some('"') => self.rest[1..].find('"').map_or(1, |end| end + 2),
                other => other.map_or(0, char::len_utf8),
            };
        }
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        std::mem::replace(&mut self.ahead, token)
    }

    fn skip_blanks(&mut self) {
        loop {
            let length = match self.rest.as_bytes() {
                [b'/', b'/', ..] => self.rest.find('\n').unwrap_or(self.rest.len()),
                [b'/', b'*', ..] => self.rest.find("*/").map_or(self.rest.len(), |end| end + 2),
                [byte, ..] if byte.is_ascii_whitespace() => 1,
                _ => return,
            };
            let (blank, rest) = self.rest.split_at(length);
            self.line += blank.bytes().filter(|&byte| byte == b'\n').count() as u32;
            self.rest = rest;
        }
    }

    /// Consumes `token` if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        self.ahead == token && !self.next().is_empty()
    }

    pub fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(format!("expected `{token}`, found `{}`", self.ahead))
        }
    }

    pub fn skip_line(&mut self) {
        let line = self.line;
        while self.line == line && !self.next().is_empty() {}
    }

    pub fn skip_past(&mut self, token: &str) {
        while ![token, ""].contains(&self.next()) {}
    }
}
