//! Generates the Verilog pipeline from a window of pixels to their weighted sum. Each stage takes one clock cycle.

use crate::files::export::integer_taps::IntegerTaps;

/// The number of pixels that one stage adds. Pixels are narrow, so more of them fit in a clock cycle than products,
/// which are added in pairs.
const PIXELS_PER_CLOCK: usize = 4;
const NAMES_PER_LINE: usize = 8;

/// The pipeline's Verilog text and its number of stages.
#[derive(Default)]
pub struct Arithmetic {
    pub text: String,
    pub stages: usize,
    /// The name of the register that holds the final sum.
    pub total: String,
}

/// Returns a signed Verilog constant that is `bits` wide.
pub fn literal(value: i64, bits: u32) -> String {
    format!("{}{bits}'sd{}", if value < 0 { "-" } else { "" }, value.unsigned_abs())
}

impl Arithmetic {
    /// Adds a stage with a register for each value, and returns the registers' names.
    fn stage(&mut self, comment: &str, kind: &str, prefix: &str, values: &[String]) -> Vec<String> {
        let names: Vec<String> = (0..values.len()).map(|index| format!("{prefix}_{index}")).collect();
        if !comment.is_empty() {
            self.text += &format!("        // {comment}\n");
        }
        for line in names.chunks(NAMES_PER_LINE) {
            self.text += &format!("        reg {kind} {};\n", line.join(", "));
        }
        self.text += "        always @(posedge aclk) if (advance) begin\n";
        for (name, value) in names.iter().zip(values) {
            self.text += &format!("            {name} <= {value};\n");
        }
        self.text += "        end\n\n";
        self.stages += 1;
        names
    }

    pub fn new(taps: &IntegerTaps, sum_bits: u32) -> Self {
        let mut arithmetic = Self::default();
        let groups = taps.groups();
        // Each group is multiplied by its first tap, so a pixel whose tap has the other sign is subtracted.
        let factors: Vec<i64> = groups.values().map(|places| taps.values[places[0]]).collect();
        let pixels = |(places, factor): (&Vec<(usize, usize)>, &i64)| {
            let sign = |place: &(usize, usize)| if taps.values[*place] == *factor { "" } else { "-" };
            places.iter().map(|place| format!("{}pixel_at(channel, {}, {})", sign(place), place.0, place.1)).collect()
        };
        let mut terms: Vec<Vec<String>> = groups.values().zip(&factors).map(pixels).collect();
        let mut comment = "Pixels whose taps are equal, or opposite, are added first and share a multiplier.";
        while terms.iter().any(|group| group.len() > 1) {
            let parts = terms.iter().flat_map(|group| group.chunks(PIXELS_PER_CLOCK));
            let sums = parts.map(|part| part.join(" + ").replace("+ -", "- "));
            let prefix = format!("fold{}", arithmetic.stages + 1);
            let mut names =
                arithmetic.stage(comment, "signed [FOLD_BITS-1:0]", &prefix, &sums.collect::<Vec<_>>()).into_iter();
            for group in &mut terms {
                *group = names.by_ref().take(group.len().div_ceil(PIXELS_PER_CLOCK)).collect();
            }
            comment = "";
        }

        let kind = "signed [SUM_BITS-1:0]";
        let product =
            |(tap, group): (&i64, &Vec<String>)| format!("widened({}) * {}", group[0], literal(*tap, sum_bits));
        let products: Vec<String> = factors.iter().zip(&terms).map(product).collect();
        let mut terms = arithmetic.stage("One product for each distinct tap magnitude.", kind, "product", &products);
        terms.push("HALF".into());
        let mut comment = "The adder tree, which also adds HALF to round the result.";
        let before = arithmetic.stages;
        while terms.len() > 1 {
            let sums: Vec<String> = terms.chunks(2).map(|pair| pair.join(" + ")).collect();
            terms = arithmetic.stage(comment, kind, &format!("sum{}", arithmetic.stages - before + 1), &sums);
            comment = "";
        }
        arithmetic.total = terms.remove(0);
        arithmetic
    }
}
