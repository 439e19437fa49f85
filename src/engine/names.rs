//! Names for the variants of plain enums, shared by the command line, the window and the reports.

pub trait Named: Copy + PartialEq + Send + Sync + 'static {
    const ALL: &'static [Self];
    fn name(self) -> &'static str;
}

macro_rules! named_variants {
    ($kind:ty { $($variant:ident: $name:literal),* $(,)? }) => {
        impl $crate::engine::names::Named for $kind {
            const ALL: &'static [Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }
    };
}

pub(crate) use named_variants;
