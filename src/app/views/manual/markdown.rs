//! Parses a page of the manual into blocks of styled text.

use pulldown_cmark::{CowStr, Event, Options, Parser, Tag, TagEnd};

/// A run of text in one style.
pub struct Span {
    pub text: String,
    pub style: Style,
}

#[derive(Clone, Default, PartialEq)]
pub struct Style {
    pub is_strong: bool,
    pub is_italic: bool,
    pub is_code: bool,
    pub link: Option<String>,
}

pub type Text = Vec<Span>;

pub enum Block {
    Heading {
        level: usize,
        title: String,
    },
    Paragraph(Text),
    /// An item of a list, with its bullet or its number.
    Item(String, Text),
    Code(String),
    /// The rows of cells, with the heading row first.
    Table(Vec<Vec<Text>>),
    Picture {
        path: String,
        description: String,
    },
}

pub fn plain(text: &[Span]) -> String {
    text.iter().map(|span| span.text.as_str()).collect()
}

impl Block {
    /// All the block's words, for searching.
    pub fn plain(&self) -> String {
        match self {
            Self::Heading { title: text, .. } | Self::Code(text) | Self::Picture { description: text, .. } => {
                text.clone()
            }
            Self::Paragraph(text) | Self::Item(_, text) => plain(text),
            Self::Table(rows) => rows.iter().flatten().map(|cell| plain(cell) + " ").collect(),
        }
    }
}

/// The name by which a link refers to a heading. The rule is GitHub's, so that the same links work there.
pub fn anchor(title: &str) -> String {
    let is_kept = |letter: &char| letter.is_alphanumeric() || matches!(letter, ' ' | '-');
    title.to_lowercase().chars().filter(is_kept).map(|letter| if letter == ' ' { '-' } else { letter }).collect()
}

pub fn parse(markdown: &str) -> Vec<Block> {
    let mut builder = Builder::default();
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Start(tag) => builder.start(tag),
            Event::End(tag) => builder.end(tag),
            Event::Text(text) => builder.add(text, false),
            Event::Code(text) => builder.add(text, true),
            Event::SoftBreak => builder.add(" ".into(), false),
            _ => {}
        }
    }
    builder.blocks
}

/// Collects the parser's events into blocks. Lists are not nested, and each item is one paragraph.
#[derive(Default)]
struct Builder {
    blocks: Vec<Block>,
    /// The text of the block or cell that is being read.
    text: Text,
    style: Style,
    rows: Vec<Vec<Text>>,
    /// The number of the next item, in a numbered list.
    number: Option<u64>,
    is_in_item: bool,
    picture: String,
}

impl Builder {
    fn add(&mut self, text: CowStr, is_code: bool) {
        let style = Style { is_code, ..self.style.clone() };
        match self.text.last_mut() {
            Some(last) if last.style == style => last.text.push_str(&text),
            _ => self.text.push(Span { text: text.into_string(), style }),
        }
    }

    fn take(&mut self) -> Text {
        std::mem::take(&mut self.text)
    }

    fn start(&mut self, tag: Tag) {
        match tag {
            Tag::Strong => self.style.is_strong = true,
            Tag::Emphasis => self.style.is_italic = true,
            Tag::Link { dest_url, .. } => self.style.link = Some(dest_url.into_string()),
            Tag::Image { dest_url, .. } => self.picture = dest_url.into_string(),
            Tag::List(first) => self.number = first,
            Tag::Item => self.is_in_item = true,
            Tag::TableHead | Tag::TableRow => self.rows.push(Vec::new()),
            _ => {}
        }
    }

    fn end(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::Strong => self.style.is_strong = false,
            TagEnd::Emphasis => self.style.is_italic = false,
            TagEnd::Link => self.style.link = None,
            TagEnd::TableCell => {
                let cell = self.take();
                self.rows.last_mut().expect("a cell is inside a row").push(cell);
            }
            _ => {
                let block = self.finished_block(tag);
                self.blocks.extend(block);
            }
        }
    }

    fn finished_block(&mut self, tag: TagEnd) -> Option<Block> {
        Some(match tag {
            TagEnd::Heading(level) => Block::Heading { level: level as usize, title: plain(&self.take()) },
            TagEnd::Paragraph if !self.is_in_item && !self.text.is_empty() => Block::Paragraph(self.take()),
            TagEnd::CodeBlock => Block::Code(plain(&self.take()).trim_end().into()),
            TagEnd::Table => Block::Table(std::mem::take(&mut self.rows)),
            TagEnd::Image => Block::Picture { description: plain(&self.take()), path: self.picture.clone() },
            TagEnd::Item => {
                let marker = self.number.map_or("•".into(), |number| format!("{number}."));
                self.number = self.number.map(|number| number + 1);
                self.is_in_item = false;
                Block::Item(marker, self.take())
            }
            _ => return None,
        })
    }
}
