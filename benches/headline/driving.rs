//! What `send-command` costs beyond any other command, and what the shell integration adds to a cold start.

use crate::rig::Rig;
use crate::subject::Subject;
use crate::{Figures, percentile};

/// Long enough for a shell to show its next prompt, in milliseconds.
const REST: u64 = 30;

pub fn measure(subject: &Subject) -> Figures {
    let mut figures = Figures::new();
    for shell in ["bash", "zsh", "fish"] {
        let mut rig = Rig::new(subject, 2000);
        // Or zsh would offer to write one, and fish would start to read all the manual pages.
        rig.file(".zshrc", b"");
        for folder in [".local/share", ".cache"] {
            std::fs::create_dir_all(rig.path(&format!("{folder}/fish/generated_completions"))).unwrap();
        }
        let path = transom::sys::spawn::find_in_path(shell, &std::env::var_os("PATH").unwrap(), "/".as_ref());
        let Some(path) = path else { continue };
        let start = |integration| {
            let choose_shell = ["set", "-g", "default-shell", path.to_str().unwrap(), ";"];
            [choose_shell, ["set", "-g", "shell-integration", integration, ";"]].concat()
        };

        for integration in ["off", "on"] {
            let words = [start(integration), vec!["new-session", "-d"]].concat();
            let took = median(&mut rig, 10, |rig| {
                let took = rig.run(&words);
                rig.run(&["kill-server"]);
                took
            });
            figures.push((format!("{shell}: `new-session -d`, integration {integration}, ms"), took));
        }
        rig.run(&[start("on"), vec!["new-session", "-d", ";", "send-command", "true"]].concat());
        for words in [&["display-message", "-p", "x"][..], &["send-command", "true"]] {
            figures.push((
                format!("{shell}: `{}`, ms", words.join(" ")),
                median(&mut rig, 40, |rig| rig.run(words)),
            ));
        }
    }
    figures
}

fn median(rig: &mut Rig, runs: usize, measure: impl Fn(&mut Rig) -> f64) -> f64 {
    let times = (0..runs).map(|_| {
        rig.pause(REST);
        measure(rig)
    });
    percentile(times.collect(), 50)
}
