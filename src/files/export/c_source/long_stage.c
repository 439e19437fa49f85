/* Signal $index. $title. */
static void $name_stage$index(const $name_state *state, int y)
{
    /* Taps of equal magnitude form a group, whose samples are summed first.
     * The last entry of each group gives its weight, and the others have a weight of 0. */
    static const struct { short buffer, x, y, sign; $name_number weight; } taps[] = {
$table    };
    if (y < 0 || y >= state->rows$skip) return;
    $name_number *to = $name_row(state, $buffer, y);
    $name_number *group = $name_row(state, $spare, y);
    for (int x = 0; x < state->columns; x++) to[x] = 0;
    for (size_t at = 0; at < sizeof taps / sizeof *taps; at++) {
        const $name_number *from = $name_row(state, taps[at].buffer, y - taps[at].y) - taps[at].x;
        const $name_number weight = taps[at].weight;
        if (taps[at].sign > 0)
            for (int x = 0; x < state->columns; x++) group[x] += from[x];
        else
            for (int x = 0; x < state->columns; x++) group[x] -= from[x];
        if (weight != 0)
            for (int x = 0; x < state->columns; x++) {
                to[x] += weight * group[x];
                group[x] = 0;
            }
    }
}

