//! Any bytes on the socket, in any pieces, are messages or an error, and what decodes encodes again.
#![no_main]

use transom_protocol::{ClientMessage, Error, Reader, ServerMessage, encode};

macro_rules! read_all {
    ($message:ty, $bytes:expr, $piece:expr) => {{
        let (mut reader, mut messages) = (Reader::default(), Vec::<$message>::new());
        let ended: Result<(), Error> = $bytes.chunks($piece).try_for_each(|chunk| {
            reader.push(chunk);
            while let Some(message) = reader.message()? {
                messages.push(message);
            }
            Ok(())
        });
        (messages, ended)
    }};
}

macro_rules! check {
    ($message:ty, $bytes:expr, $piece:expr) => {{
        let whole = read_all!($message, $bytes, usize::MAX);
        assert_eq!(whole, read_all!($message, $bytes, $piece));
        let mut again = Vec::new();
        whole.0.iter().for_each(|message| encode(message, &mut again).unwrap());
        assert_eq!(read_all!($message, again, usize::MAX), (whole.0, Ok(())));
    }};
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&piece, bytes)) = data.split_first() else { return };
    let mut reader = Reader::default();
    reader.push(bytes);
    let _ = reader.greeting();
    check!(ClientMessage, bytes, usize::from(piece) + 1);
    check!(ServerMessage, bytes, usize::from(piece) + 1);
});
