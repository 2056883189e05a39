# Passes on what `cargo test --no-fail-fast` prints, for tests/run. A test that failed with "this test needs ..." is
# written to the file `list` instead. Exits with 1 if cargo has failed for any other reason.

# Ends the report of one failed test.
function end_report() {
    if (need != "") {
        print name " needs " need >> list
        left_out++
    } else if (name != "") {
        printf "%s", report
        failures = failures "test " name " ... FAILED\n"
    }
    name = need = report = ""
}

# Whether it has failed is known only from its report.
/^test .* \.\.\. FAILED$/ || / --- FAILED$/ { next }

/^---- .* stdout ----$/ {
    end_report()
    name = $2
}

/^failures:$/ {
    end_report()
    is_in_summary = 1
    next
}

name != "" {
    if (need == "" && sub(/^this test needs /, "")) need = $0
    report = report $0 "\n"
    next
}

/^test result: FAILED/ {
    failed = $6 - left_out
    printf "%s\ntest result: %s. %d passed; %d failed; %d left out\n", failures, failed ? "FAILED" : "ok", $4, failed, left_out
    if (failed) has_failed = 1
    else unexplained_errors--
    has_results = 1
    failures = ""
    left_out = is_in_summary = 0
    next
}

is_in_summary { next }

# cargo says this after each executable that has not passed, also one that has died without a result.
/^error: test failed/ {
    if (++unexplained_errors == 0) next
}

# And it lists them at the end.
/^error: [0-9]+ targets? failed/ || /^    `.*`$/ { next }

/^cargo has failed$/ {
    if (!has_results) has_failed = 1
    next
}

{
    print
    fflush()
}

END {
    end_report()
    exit has_failed || unexplained_errors > 0 || failures != ""
}
