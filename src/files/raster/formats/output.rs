//! The destination and the data that a format's writer is given.

use std::io::{Seek, Write};

use crate::engine::raster::Raster;
use crate::engine::{Result, ensure};
use crate::files::raster::encoding::Encoder;
use crate::files::raster::{Header, Pages};

pub trait WriteAndSeek: Write + Seek {}

impl<T: Write + Seek> WriteAndSeek for T {}

pub struct Output<'a> {
    pub file: &'a mut dyn WriteAndSeek,
    /// The header of the first page.
    pub header: &'a Header,
    pub pages: &'a mut dyn Pages,
    pub encoder: Encoder<'a>,
    /// The suffix of the file's name, in lower case.
    pub suffix: &'a str,
}

impl Output<'_> {
    /// Selects a page, and checks that it has the same size and number of channels as the first.
    pub fn turn_to_matching(&mut self, page: usize) -> Result<()> {
        let this = self.pages.turn_to(page)?;
        ensure!(
            (this.size, this.count) == (self.header.size, self.header.count),
            Unsupported,
            "the pages differ in size; write a TIFF"
        );
        Ok(())
    }

    /// Passes the whole of the current page to `encode`, and writes the bytes that it returns.
    pub fn whole(&mut self, mut encode: impl FnMut(&Header, &Raster, &mut Encoder) -> Result<Vec<u8>>) -> Result<()> {
        self.pages.produce(&mut |_, raster| {
            ensure!(
                raster.size() == self.header.size,
                Unsupported,
                "this format cannot be written in strips; write a TIFF or .npy file"
            );
            Ok(self.file.write_all(&encode(self.header, raster, &mut self.encoder)?)?)
        })
    }

    pub fn check_one_channel(&self, format: &str) -> Result<()> {
        let count = self.header.count;
        ensure!(count == 1, Unsupported, "{format} holds one channel, and this has {count}; write a TIFF or .npy file");
        Ok(())
    }
}
