//! What a browser sends the gateway: a request, a first message, and then others, one on each line.
#![no_main]

use transom::input::{KittyFlags, MouseEvent};
use transom::web::http::Request;
use transom::web::messages::{FromPage, Hello, key_events, text_events};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(Some(request)) = Request::parse(data) {
        // It is the same however it arrives: not there a byte earlier, and unchanged by what follows.
        assert_eq!(Request::parse(&data[..request.length - 1]), Ok(None));
        assert_eq!(Request::parse(&data[..request.length]).unwrap().as_ref(), Some(&request));
        assert!(!request.host.contains(['\r', '\n']));
    }
    for line in String::from_utf8_lossy(data).lines() {
        if let Ok(hello) = Hello::parse(line) {
            let size = hello.display.window_size();
            assert!((1..=1000).contains(&size.cols) && (1..=500).contains(&size.rows));
            assert!(!hello.report(true).facts.version.contains(char::is_control));
        }
        match FromPage::parse(line) {
            Ok(FromPage::Key(key)) => drop(key_events(&key, KittyFlags::all()).and_then(|event| event.key())),
            Ok(FromPage::Text { text }) => assert!(text_events(&text).all(|event| event.key().is_some())),
            Ok(FromPage::Mouse(mouse)) => assert!(MouseEvent::from(mouse).button.0 <= 11),
            Ok(FromPage::Display { display }) => assert!(display.window_size().pixel_width > 0),
            _ => {}
        }
    }
});
