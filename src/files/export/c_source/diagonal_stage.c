/* Signal $index. $title.
 * Its feedback comes from both above and below, so samples are computed in increasing order of a * x + b * y. */
static void $name_stage$index(const $name_state *state)
{
    const long a = $a, b = $b;
    const long across = a * (state->columns - 1), down = b * (state->rows - 1);
    const long first = (across < 0 ? across : 0) + (down < 0 ? down : 0);
    for (long rank = first; rank <= first + labs(across) + labs(down); rank++)
        for (int y = 0; y < state->rows; y++) {
            const long x = (rank - b * y) / a;
            if (a * x + b * y != rank || x < 0 || x >= state->columns) continue;
$rows            $name_row(state, $buffer, y)[x] = $sum;
        }
}

