//! How a frames stream travels through ssh and the terminal that sshd gives it.
//!
//! Each direction starts with a marker, before which is ordinary terminal traffic. Then come the messages of the
//! socket's protocol. Those from the host are one deflate stream, whose end is the end of the tunnel. Those to the
//! host have no line ends in them, since ssh looks for its escape character after one.

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::deflate::core::{CompressorOxide, TDEFLFlush, compress_to_output};
use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZError, MZFlush, MZStatus};
use transom_protocol::{
    ClientAddition, ClientMessage, Error, Incoming, Reader, ServerAddition, ServerMessage,
};

/// `transom ssh` asks for frames with this and its token, as an item of `-T`. Earlier releases ignore it.
pub const FRAMES_FEATURE: &str = "frames=";

const COMPRESSION_LEVEL: u8 = 6;

/// Compressing a photo that is packed already takes longer than a wide link needs to carry it. So a write of at least
/// this many bytes, which only such a link is given, is first tried with a sample.
const MIN_SAMPLED_BYTES: usize = 16 << 10;
const SAMPLE_BYTES: usize = 2 << 10;

/// On the way to the host, this byte says that the next has had `STUFFING_MASK` flipped.
const STUFFING: u8 = 0xfd;
const STUFFING_MASK: u8 = 0x20;

/// How much is inflated at a time, so that a few bytes cannot become a great deal of memory or work.
const INFLATED_BYTES: usize = 64 << 10;

pub fn marker(token: &str) -> Vec<u8> {
    format!("\x1b]7771;{token}\x07").into_bytes()
}

/// Finds a marker in a stream, however that is cut.
pub struct MarkerSearch {
    marker: Vec<u8>,
    /// What may be its start.
    held: Vec<u8>,
}

/// A piece of a stream, parted at the marker if that has ended in it.
pub struct Parted {
    pub before: Vec<u8>,
    pub after: Option<Vec<u8>>,
}

impl MarkerSearch {
    /// `marker` has an ESC at its start and nowhere else.
    pub fn new(marker: Vec<u8>) -> Self {
        Self { marker, held: Vec::new() }
    }

    pub fn feed(&mut self, bytes: &[u8]) -> Parted {
        let mut before = std::mem::take(&mut self.held);
        before.extend_from_slice(bytes);
        if let Some(start) = memchr::memmem::find(&before, &self.marker) {
            let after = before.split_off(start + self.marker.len());
            before.truncate(start);
            return Parted { before, after: Some(after) };
        }
        if let Some(start) = memchr::memrchr(0x1b, &before)
            && self.marker.starts_with(&before[start..])
        {
            self.held = before.split_off(start);
        }
        Parted { before, after: None }
    }
}

/// Appends encoded messages for the host to `out`.
pub fn stuff(messages: &[u8], out: &mut impl Extend<u8>) {
    for &byte in messages {
        match byte {
            b'\r' | b'\n' | STUFFING => out.extend([STUFFING, byte ^ STUFFING_MASK]),
            _ => out.extend([byte]),
        }
    }
}

/// Reads what comes to the host.
pub struct UplinkReader {
    /// Until the marker has come.
    search: Option<MarkerSearch>,
    is_after_stuffing: bool,
    reader: Reader,
}

impl UplinkReader {
    pub fn new(token: &str) -> Self {
        Self {
            search: Some(MarkerSearch::new(marker(token))),
            is_after_stuffing: false,
            reader: Reader::default(),
        }
    }

    /// What comes before the marker is dropped.
    pub fn push(&mut self, bytes: &[u8]) {
        let mut bytes = match &mut self.search {
            Some(search) => match search.feed(bytes).after {
                Some(after) => after,
                None => return,
            },
            None => bytes.to_vec(),
        };
        self.search = None;
        bytes.retain_mut(|byte| {
            if std::mem::take(&mut self.is_after_stuffing) {
                *byte ^= STUFFING_MASK;
            } else if *byte == STUFFING {
                self.is_after_stuffing = true;
            }
            !self.is_after_stuffing
        });
        self.reader.push(&bytes);
    }

    pub fn next_message(&mut self) -> Result<Option<Incoming<ClientMessage, ClientAddition>>, Error> {
        self.reader.incoming()
    }
}

/// Compresses what the host sends.
pub struct DownlinkWriter(Box<CompressorOxide>);

impl Default for DownlinkWriter {
    fn default() -> Self {
        let mut compressor = Box::<CompressorOxide>::default();
        compressor.set_format_and_level(DataFormat::Raw, COMPRESSION_LEVEL);
        Self(compressor)
    }
}

impl DownlinkWriter {
    /// Returns bytes from which all of `messages` can be read at once.
    pub fn write(&mut self, messages: &[u8]) -> Vec<u8> {
        if is_worth_compressing(messages) {
            return self.compress(messages, TDEFLFlush::Sync);
        }
        // After a full flush the compressor refers to nothing earlier, so blocks that it has not seen may follow.
        let mut out = self.compress(&[], TDEFLFlush::Full);
        for block in messages.chunks(u16::MAX.into()) {
            append_stored_block(block, &mut out);
        }
        out
    }

    /// As `write`, for the last messages.
    pub fn finish(mut self, messages: &[u8]) -> Vec<u8> {
        self.compress(messages, TDEFLFlush::Finish)
    }

    fn compress(&mut self, messages: &[u8], flush: TDEFLFlush) -> Vec<u8> {
        let mut out = Vec::new();
        compress_to_output(&mut self.0, messages, flush, |bytes| {
            out.extend_from_slice(bytes);
            true
        });
        out
    }
}

/// False for long data of which a sample shrinks by less than a quarter.
fn is_worth_compressing(data: &[u8]) -> bool {
    data.len() < MIN_SAMPLED_BYTES
        || compress_to_vec(&data[data.len() / 2..][..SAMPLE_BYTES], 1).len() < SAMPLE_BYTES * 3 / 4
}

/// A deflate block that is neither compressed nor the last (RFC 1951, 3.2.4).
fn append_stored_block(data: &[u8], out: &mut Vec<u8>) {
    let length = data.len() as u16;
    out.push(0);
    out.extend(length.to_le_bytes());
    out.extend((!length).to_le_bytes());
    out.extend_from_slice(data);
}

/// Reads what the host sends after its marker.
pub struct DownlinkReader {
    inflater: Box<InflateState>,
    compressed: Vec<u8>,
    /// The inflater may have more to give without further input.
    is_full: bool,
    has_ended: bool,
    reader: Reader,
}

impl Default for DownlinkReader {
    fn default() -> Self {
        Self {
            inflater: InflateState::new_boxed(DataFormat::Raw),
            compressed: Vec::new(),
            is_full: false,
            has_ended: false,
            reader: Reader::default(),
        }
    }
}

impl DownlinkReader {
    pub fn push(&mut self, bytes: &[u8]) {
        self.compressed.extend_from_slice(bytes);
    }

    /// Whether `inflate_some` has anything to do.
    pub fn has_work(&self) -> bool {
        !self.has_ended && (self.is_full || !self.compressed.is_empty())
    }

    pub fn inflate_some(&mut self) -> Result<(), Error> {
        let mut inflated = vec![0; INFLATED_BYTES];
        let result = inflate(&mut self.inflater, &self.compressed, &mut inflated, MZFlush::None);
        self.compressed.drain(..result.bytes_consumed);
        self.reader.push(&inflated[..result.bytes_written]);
        // The inflater gives what it has kept back before it reads on, so only a call that gives nothing is the last.
        self.is_full = result.bytes_written > 0;
        match result.status {
            Ok(MZStatus::StreamEnd) => self.has_ended = true,
            Ok(MZStatus::Ok) | Err(MZError::Buf) if self.is_full || self.compressed.is_empty() => {}
            Ok(MZStatus::Ok) if result.bytes_consumed > 0 => {}
            _ => return Err(Error::Malformed("it does not inflate".into())),
        }
        Ok(())
    }

    pub fn next_message(&mut self) -> Result<Option<Incoming<ServerMessage, ServerAddition>>, Error> {
        self.reader.incoming()
    }

    /// Once the tunnel has ended: the ordinary output that has followed it.
    pub fn take_rest(&mut self) -> Option<Vec<u8>> {
        self.has_ended.then(|| std::mem::take(&mut self.compressed))
    }
}

#[cfg(test)]
mod tests {
    use transom_protocol::encode;

    use super::*;

    fn encoded(message: &impl serde::Serialize) -> Vec<u8> {
        let mut bytes = Vec::new();
        encode(message, &mut bytes).unwrap();
        bytes
    }

    #[test]
    fn the_way_up_has_no_line_ends_and_survives_any_cut() {
        let message = ClientMessage::Input((0..=255).collect::<Vec<u8>>().into());
        let mut stream = Vec::new();
        stuff(&encoded(&message), &mut stream);
        assert!(!stream.contains(&b'\r') && !stream.contains(&b'\n'));
        stream.splice(..0, [b"typed \x1b]77".to_vec(), marker("t")].concat());
        for step in [1, 2, 7, 1000] {
            let mut reader = UplinkReader::new("t");
            for piece in stream.chunks(step) {
                reader.push(piece);
            }
            assert_eq!(reader.next_message(), Ok(Some(Incoming::Message(message.clone()))));
        }
    }

    #[test]
    fn packed_data_goes_down_as_it_is_between_text_that_is_compressed() {
        let text = b"again ".repeat(20_000);
        let packed: Vec<u8> = (0..100_000u32).map(|n| (n.wrapping_pow(5) >> 24) as u8).collect();
        let (mut writer, mut reader) = (DownlinkWriter::default(), DownlinkReader::default());
        for data in [&packed, &text, &packed, &packed, &text] {
            let message = ServerMessage::Output(data.clone().into());
            let bytes = writer.write(&encoded(&message));
            assert_eq!(bytes.len() > data.len(), *data == packed);
            reader.push(&bytes);
            while reader.has_work() {
                reader.inflate_some().unwrap();
            }
            assert_eq!(reader.next_message(), Ok(Some(Incoming::Message(message))));
        }
    }

    #[test]
    fn the_way_down_gives_each_message_at_once_and_ends_exactly() {
        let message = ServerMessage::Output(b"again ".repeat(50_000).into());
        for step in [1, 5, 100_000] {
            let mut writer = DownlinkWriter::default();
            let mut reader = DownlinkReader::default();
            let mut receive = |bytes: Vec<u8>| {
                for piece in bytes.chunks(step) {
                    reader.push(piece);
                    while reader.has_work() {
                        reader.inflate_some().unwrap();
                    }
                }
                (reader.next_message().unwrap(), reader.take_rest())
            };
            let expected = Some(Incoming::Message(message.clone()));
            assert_eq!(receive(writer.write(&encoded(&message))), (expected.clone(), None));
            let last = [writer.finish(&encoded(&message)), b"Password: ".to_vec()].concat();
            assert_eq!(receive(last), (expected, Some(b"Password: ".to_vec())));
        }
    }
}
