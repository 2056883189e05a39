fn main() -> std::process::ExitCode {
    transom::client::main()
}
