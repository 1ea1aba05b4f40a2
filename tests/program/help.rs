//! The short help, the long help and the manual pages.

use crate::sandbox::Sandbox;

#[test]
fn the_short_help_fits_a_screen_and_the_long_one_has_the_rest() {
    let sandbox = Sandbox::new();
    for command in ["join", "cluster", "dedupe"] {
        let short = sandbox.stdout(&format!("{command} -h"));
        assert!(short.lines().count() <= 24, "{short}");
        assert!(
            short.lines().all(|line| line.chars().count() <= 80),
            "{short}"
        );
        assert!(
            short.contains("--report") && !short.contains("--simd"),
            "{short}"
        );
        let long = sandbox.stdout(&format!("{command} --help"));
        for words in ["--simd", "José equals Jose", "firm:0.7:trigram"] {
            assert!(long.contains(words), "{words} should be in: {long}");
        }
    }
}

#[test]
fn each_command_has_a_manual_page() {
    let sandbox = Sandbox::new();
    sandbox.stdout("manual .");
    assert!(sandbox.read("passjoin-dedupe.1").contains(r"\-\-keep"));
    assert!(sandbox.files().contains(&"passjoin.1".into()));
}
