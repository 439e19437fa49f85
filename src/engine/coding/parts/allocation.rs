//! Shares bits among values of unequal variance.

/// Each bit goes to the value whose error is then the largest, and quarters that error. This is Lim's (10.15), in whole
/// numbers from 0 to `most`.
pub fn allocate(variances: &[f64], bits: usize, most: u32) -> Vec<u32> {
    let mut errors = variances.to_vec();
    let mut shares = vec![0; variances.len()];
    for _ in 0..bits {
        let open = (0..errors.len()).filter(|index| shares[*index] < most && errors[*index] > 0.0);
        let Some(worst) = open.max_by(|a, b| errors[*a].total_cmp(&errors[*b])) else { break };
        shares[worst] += 1;
        errors[worst] /= 4.0;
    }
    shares
}
