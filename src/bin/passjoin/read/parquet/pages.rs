//! The unpacked pages of a row group's columns.
//!
//! The Parquet crate is built for size, and so clears Snappy's buffer more slowly than that is filled.

use std::sync::Arc;

use bytes::Bytes;
use parquet::arrow::arrow_reader::RowGroups;
use parquet::basic::{Compression, CompressionCodec};
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

use super::shared::SharedFile;

/// Snappy's longest copy is 64 bytes, and takes three.
const MAX_SNAPPY_RATIO: usize = 22;

pub(super) struct Pages {
    reader: SerializedPageReader<SharedFile>,
    is_snappy: bool,
}

impl Pages {
    pub fn new(file: &SharedFile, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        let is_snappy = chunk.compression_codec() == CompressionCodec::SNAPPY;
        let as_stored = || {
            chunk
                .clone()
                .into_builder()
                .set_compression(Compression::UNCOMPRESSED)
                .build()
        };
        let as_stored = is_snappy.then(as_stored).transpose()?;
        let reader = SerializedPageReader::new(
            Arc::new(file.clone()),
            as_stored.as_ref().unwrap_or(chunk),
            rows,
            None,
        )?;
        Ok(Pages { reader, is_snappy })
    }
}

/// The first `plain` bytes of `page` are not packed.
fn unpack(page: &mut Bytes, plain: usize) -> Result<()> {
    let damaged = || ParquetError::General("a page has an impossible length".into());
    let packed = page.get(plain..).ok_or_else(damaged)?;
    if !packed.is_empty() {
        let len = Some(snap::raw::decompress_len(packed)?)
            .filter(|len| len / MAX_SNAPPY_RATIO <= packed.len());
        let mut unpacked = vec![0; plain + len.ok_or_else(damaged)?];
        unpacked[..plain].copy_from_slice(&page[..plain]);
        snap::raw::Decoder::new().decompress(packed, &mut unpacked[plain..])?;
        *page = unpacked.into();
    }
    Ok(())
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.reader.get_next_page()?;
        match page.as_mut().filter(|_| self.is_snappy) {
            Some(Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. }) => unpack(buf, 0)?,
            Some(Page::DataPageV2 {
                buf,
                is_compressed: true,
                rep_levels_byte_len,
                def_levels_byte_len,
                ..
            }) => unpack(
                buf,
                *rep_levels_byte_len as usize + *def_levels_byte_len as usize,
            )?,
            _ => {}
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.reader.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.reader.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.reader.at_record_boundary()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// One row group, as the crate's decoders ask for it.
pub(super) struct Group<'a> {
    pub file: &'a SharedFile,
    pub footer: &'a ParquetMetaData,
    pub about: &'a RowGroupMetaData,
}

impl RowGroups for Group<'_> {
    fn num_rows(&self) -> usize {
        self.about.num_rows() as usize
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>> {
        Ok(Box::new(OneChunk(Some(Box::new(Pages::new(
            self.file,
            self.about.column(leaf),
            self.num_rows(),
        )?)))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.about))
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.footer
    }
}

struct OneChunk(Option<Box<dyn PageReader>>);

impl PageIterator for OneChunk {}

impl Iterator for OneChunk {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}
