//! Peak heap use while reading. It is a program of its own, since counting slows allocation down.

use ucri2_bench::catalogue;
use ucri2_types::classification_catalogue::v1_0::Response;

fn main() {
    let [small, large] = [5_000, 50_000].map(|entries| {
        let text = catalogue(entries);
        let read = || drop(serde_json::from_str::<Response>(&text).unwrap());
        allocation_counter::measure(read).bytes_max as f64
    });
    println!(
        "catalogue_growth: {:.1} MB of heap at the peak, {:.1}x that of a tenth of the input",
        large / 1e6,
        large / small
    );
}
