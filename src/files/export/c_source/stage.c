/* Signal $index. $title. */
static void $name_stage$index(const $name_state *state, int y)
{
    if (y < 0 || y >= state->rows$skip) return;
$rows    $name_number *to = $name_row(state, $buffer, y);
    for ($columns)
        to[x] = $sum;
}

