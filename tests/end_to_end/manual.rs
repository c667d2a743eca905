//! The manual and the examples say nothing that the program refuses.

use std::fs;
use std::path::PathBuf;

use crate::small_cases::{DROPLET, JET, MIST};
use crate::support::{Case, repository};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(repository().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths = [files("", "md"), files("docs", "md")].concat().into_iter();
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn every_example_is_copied_whole_and_checks_without_a_warning() {
    let case = Case::new("");
    let list = case.spray(&["new"]).succeeds().stdout;
    let examples = files("examples", "spray");
    assert_eq!(list.lines().count(), examples.len());
    for example in examples {
        let name = example.file_stem().unwrap().to_str().unwrap();
        let line = list.lines().find(|line| line.starts_with(&format!("{name} "))).unwrap();
        assert!(line.ends_with('.'), "{name} does not begin with a sentence that says what it is");
        case.spray(&["new", name]).succeeds();
        assert_eq!(case.spray(&["check", &format!("{name}.spray")]).succeeds().stderr, "", "{name}");
        case.spray(&["new", name]).exits(2).says("exists already");
    }
    case.spray(&["new", "jat"]).exits(2).says("droplet");
}

#[test]
fn every_link_leads_to_a_file_and_the_readme_lists_every_page() {
    for (path, text) in pages() {
        let targets = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.is_empty() && !target.contains("://")) {
            assert!(path.with_file_name(target).exists(), "{} links to {target}", path.display());
        }
    }
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    for page in files("docs", "md") {
        let link = format!("(docs/{})", page.file_name().unwrap().display());
        assert!(readme.contains(&link), "the README does not list {link}");
    }
}

/// Top-level items, each under the words that a later item must share in order to replace it.
fn items(text: &str) -> Vec<(String, String)> {
    let mut items: Vec<(String, String)> = Vec::new();
    for line in text.lines() {
        let is_in_table = items.last().is_some_and(|(_, item)| item.matches("\"\"\"").count() % 2 == 1);
        if line.starts_with(char::is_alphabetic) && !is_in_table {
            let words: Vec<&str> = line.split([' ', '(', '=']).collect();
            let key = match words[0] {
                "law" => words[..3].join(" "),
                "let" | "param" | "result" => format!("let {}", words[1]),
                "series" | "average" | "histogram" | "snapshot" | "track" | "overlay" | "figure" => {
                    format!("diagnostic {}", words[1])
                }
                "fn" | "material" => words[..2].join(" "),
                keyword => keyword.into(),
            };
            items.push((key, String::new()));
        }
        items.last_mut().into_iter().for_each(|(_, item)| *item += &format!("{line}\n"));
    }
    items
}

/// `text`, followed by the items of `host` that it does not replace.
fn within(text: &str, host: &str) -> String {
    let own = items(text);
    let kept = items(host).into_iter().filter(|(key, _)| own.iter().all(|(replaced, _)| replaced != key));
    kept.fold(format!("{text}\n"), |all, (_, item)| all + &item)
}

/// A whole case must be valid alone. A fragment must be valid in one of the small cases, after the
/// earlier blocks of its page.
#[test]
fn every_spray_block_is_valid() {
    let without_diagnostics = |text: &str| -> String {
        let kept = items(text).into_iter().filter(|(_, item)| !item.contains("result"));
        kept.filter(|(key, _)| !key.starts_with("diagnostic")).map(|(_, item)| item).collect()
    };
    let scales = "let R = 5 mm\nlet U = 8 m/s\nlet L = 10 mm\ntime { end = 10 s }";
    let jet = JET.replace("to = 4 * R", "to = 22 * R").replace("to = 6 * R", "to = 70 * R");
    let hosts = [&jet, MIST, DROPLET].map(|host| within(scales, &without_diagnostics(host)));
    let case = Case::new("")
        .with_file("rate.csv", "time [ms],rate [g/s]\n0,0\n1,2\n")
        .with_file("profile.csv", "r,u\n0,1\n0.2,0\n")
        .with_file("fuels.spray", "material heavy from decane { density = 800 kg/m^3 }");
    let (mut blocks, mut faults) = (0, String::new());
    for (path, page) in pages() {
        let (mut earlier, mut definitions) = (String::new(), String::new());
        for block in page.split("```spray\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            let has = |keyword: &str| items(block).iter().any(|(key, _)| key == keyword);
            let candidates: Vec<String> = match has("domain") && has("time") {
                true => vec![block.into()],
                false => [&earlier, &definitions, ""]
                    .iter()
                    .flat_map(|before| hosts.iter().map(|host| within(&within(block, before), host)))
                    .collect(),
            };
            let check =
                |text: &String| case.clone().with_file("case.spray", text).spray(&["check", "case.spray"]);
            if !candidates.iter().any(|text| check(text).status == Some(0)) {
                faults += &format!("\n{}:\n{block}{}", path.display(), check(&candidates[0]).stderr);
                continue;
            }
            earlier = within(block, &earlier);
            let named = items(&earlier)
                .into_iter()
                .filter(|(key, _)| key.contains(' ') && !key.starts_with("diagnostic"));
            definitions = named.map(|(_, item)| item).filter(|item| !item.starts_with("result")).collect();
            blocks += 1;
        }
    }
    assert!(faults.is_empty() && blocks > 5, "{faults}");
}

/// The jet is given a coarse grid, and stopped early.
#[test]
fn the_tutorial_s_commands_run_and_its_jet_is_the_example() {
    let page = fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    let blocks = |text: &str, kind: &str| -> Vec<String> {
        text.split(&format!("```{kind}\n"))
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap().into())
            .collect()
    };
    let jet = fs::read_to_string(repository().join("examples/jet.spray")).unwrap();
    for line in blocks(page.split("## A jet").nth(1).unwrap(), "spray").concat().lines() {
        assert!(jet.lines().any(|own| own == line), "the example lacks `{line}`");
    }
    let case = Case::new("").with_file("drop.spray", &blocks(&page, "spray")[0]);
    let commands = blocks(&page, "sh").concat();
    for command in commands.lines() {
        // Words are parted by spaces, except within quotes.
        let parts = command.split('"').enumerate();
        let words =
            parts.flat_map(
                |(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() },
            );
        let mut words: Vec<_> = words.skip(1).collect();
        if words[..2] == ["run", "jet.spray"] {
            words.extend(["--set", "resolution=0.25", "--set", "inflow.spin_up=1 ms", "--steps", "5"]);
        }
        case.spray(&words).succeeds();
    }
    assert!(commands.lines().count() > 10);
}
