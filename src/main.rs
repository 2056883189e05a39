fn main() -> std::process::ExitCode {
    transom::client::main(&[("ssh", transom::ssh::run), ("web", transom::web::run)])
}
