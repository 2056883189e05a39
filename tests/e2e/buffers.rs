//! Paste buffers.

use crate::harness::Mux;
use crate::options::dialogue;

#[test]
fn buffers_are_named_renamed_and_dropped() {
    let mux = Mux::new();
    mux.run("new-session -d cat");
    dialogue(
        &mux,
        &[
            ("showb", "no buffers"),
            ("deleteb", "no buffer"),
            ("pasteb ; setb ''", ""),
            ("setb", "no data specified"),
            ("set buffer-limit 2 ; setb -b x long ; setb a ; setb bb ; setb c", ""),
            ("lsb", "buffer2: 1 byte: \"c\"\nbuffer1: 2 bytes: \"bb\"\nx: 4 bytes: \"long\""),
            ("lsb -rO size -f #{!=:#{buffer_size},2} -F #{buffer_name}", "x\nbuffer2"),
            ("setb -n y ; showb", "bb"),
            ("setb -ab y d ; showb -b y", "cd"),
            ("setb -b z -n y", "unknown buffer: z"),
            ("deleteb -b y ; showb -b y", "no buffer y"),
        ],
    );
    let listed: serde_json::Value = serde_json::from_str(&mux.run("list-buffers --json")).unwrap();
    assert_eq!((listed[1]["buffer_name"].as_str(), listed[1]["buffer_size"].as_u64()), (Some("x"), Some(4)));
}

#[test]
fn any_bytes_go_from_a_file_to_a_buffer_and_back() {
    let mux = Mux::new();
    mux.run("new-session -d cat");
    let data: Vec<u8> = (0..=255).cycle().take(3_000_000).collect();
    mux.write("in", &data);
    mux.run("load-buffer in ; save-buffer out");
    mux.attempt_with_input("load-buffer - ; save-buffer -a out", "more");
    assert!(std::fs::read(mux.path("out")).unwrap() == [&data[..], b"more"].concat());
    assert!(mux.command("save-buffer -b buffer0 -").output().unwrap().stdout == data);
    assert_eq!(mux.fails("load-buffer /nope"), "No such file or directory: /nope");
    assert_eq!(mux.fails("save-buffer /nope/x"), "No such file or directory: /nope/x");
}

#[test]
fn a_paste_cannot_act_as_keys() {
    let mux = Mux::new();
    let pane = mux.puppet(40, 5);
    mux.attempt_with_input("load-buffer -", b"a\t\x1b[201~\xff\n\x03");
    mux.run("paste-buffer -p");
    pane.expect("a\t^[[201~M^?\r^C");
    pane.print("\x1b[?2004h");
    mux.run(["set-buffer", "a\nb\x03"]);
    mux.run("paste-buffer -pr ; paste-buffer -dS -s ,");
    pane.expect("\x1b[200~a\nb^C\x1b[201~a,b\x03");
    assert_eq!(mux.run("list-buffers -F #{buffer_name}"), "buffer0");
}

#[test]
fn a_buffer_can_go_to_the_clipboard() {
    let mux = Mux::new();
    mux.run("new-session -d cat");
    let terminal = mux.attach(40, 5);
    mux.run("set-buffer -w hello");
    terminal.wait_output("\x1b]52;c;aGVsbG8=");
}

#[test]
fn a_quoted_tilde_in_a_buffers_path_is_the_home_folder() {
    let mux = Mux::new();
    mux.run("new-session -d ; set-buffer text ; save-buffer ~/saved ; load-buffer -b again ~/saved");
    assert_eq!(std::fs::read_to_string(mux.path("saved")).unwrap(), "text");
    assert_eq!(mux.run("show-buffer -b again"), "text");
}
