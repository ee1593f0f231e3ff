//! Profiles in the formats of other tools.

use std::collections::{BTreeMap, HashMap};

use inferno::flamegraph::color::MultiPalette;
use inferno::flamegraph::{self, Palette};
use serde_json::json;

use super::{Node, Profile, nodes, ranked};

impl Profile {
    /// An interactive flame graph of all threads together, as an SVG document.
    pub fn to_flamegraph(&self) -> String {
        // A semicolon parts the frames. The suffix picks a colour, and is not shown.
        let frame = |&node: &Node| {
            let colour = if let Node::Function(_) = node { "j" } else { "k" };
            format!("{}_[{colour}]", self.name(node).replace(';', ","))
        };
        let stacks = self.stacks().map(|(work, stack, time)| (nodes(work, stack), time));
        let fold = |(nodes, time): (Vec<Node>, std::time::Duration)| {
            let frames = Vec::from_iter(nodes.iter().rev().map(frame));
            format!("{} {}", frames.join(";"), time.as_micros().max(1))
        };
        let mut folded = Vec::from_iter(ranked(stacks).into_iter().map(fold));
        if folded.is_empty() {
            folded.push("[no samples]_[k] 1".into());
        }
        let mut options = flamegraph::Options::default();
        options.title = "CPU time".into();
        options.count_name = "µs".into();
        options.colors = Palette::Multi(MultiPalette::Java);
        options.deterministic = true;
        // Names start with their package, so the end tells more.
        options.text_truncate_direction = flamegraph::TextTruncateDirection::Left;
        let mut svg = Vec::new();
        flamegraph::from_lines(&mut options, folded.iter().map(String::as_str), &mut svg)
            .expect("the stacks are well formed, and a vector takes any write");
        String::from_utf8(svg).expect("all that went in was text")
    }

    /// JSON for the speedscope viewer, with a profile for each thread. Equal stacks are merged, so
    /// their order says nothing.
    pub fn to_speedscope(&self) -> String {
        let (mut numbers, mut frames) = (HashMap::new(), Vec::new());
        let mut number = |&node: &Node| {
            *numbers.entry(node).or_insert_with(|| {
                let mut frame = json!({ "name": self.name(node) });
                if let Node::Function(func) = node {
                    let (file, line) = self.line(iwvm_vm::Anchor::Function(func).start());
                    (frame["file"], frame["line"]) = (file.into(), line.into());
                }
                frames.push(frame);
                frames.len() - 1
            })
        };
        let stacks = self.samples.time.iter().map(|((thread, work, stack), &time)| {
            ((thread.unwrap_or(u32::MAX), nodes(*work, stack)), time)
        });
        let mut threads = BTreeMap::<u32, (Vec<Vec<usize>>, Vec<f64>)>::new();
        for ((thread, nodes), time) in ranked(stacks) {
            let (samples, weights) = threads.entry(thread).or_default();
            samples.push(nodes.iter().rev().map(&mut number).collect());
            weights.push(time.as_secs_f64() * 1e3);
        }
        // The viewer refuses a file with no profile.
        threads.entry(0).or_default();
        let profile = |(thread, (samples, weights)): (u32, (Vec<_>, Vec<f64>))| {
            json!({
                "type": "sampled",
                "name": match thread {
                    0 => "main".into(),
                    u32::MAX => "compiler".into(),
                    _ => format!("thread {thread}"),
                },
                "unit": "milliseconds",
                "startValue": 0,
                "endValue": weights.iter().sum::<f64>(),
                "samples": samples,
                "weights": weights,
            })
        };
        let document = json!({
            "$schema": "https://www.speedscope.app/file-format-schema.json",
            "exporter": concat!("iwvm ", env!("CARGO_PKG_VERSION")),
            "profiles": Vec::from_iter(threads.into_iter().map(profile)),
            "shared": { "frames": frames },
        });
        format!("{document}\n")
    }
}
