typedef $number $name_number;

/* Each buffer stores the most recent rows of one signal, including the margins around the image.
 * Every row is padded with zeros at both ends. */
typedef struct {
    int columns, rows;
    size_t stride;
    $name_number *zeros, *buffers[$count];
    int kept[$count];
} $name_state;

/* Returns row y of a buffer. Above and below the margins, every signal is 0. */
static $name_number *$name_row(const $name_state *state, int buffer, int y)
{
    if (y < 0 || y >= state->rows) return state->zeros;
    return state->buffers[buffer] + (size_t)(y % state->kept[buffer]) * state->stride;
}

static void $name_load(const $name_state *state, int y, const $input_type *in, int width, int height)
{
    if (y < 0 || y >= state->rows) return;
    $name_number *to = $name_row(state, 0, y)$plus_margin;
    const int row = $image_row;
    for (int x = 0; x < width; x++) to[x] = row >= 0 && row < height ? in[(size_t)row * width + x] : 0;
}

$stagesstatic void $name_store(const $name_state *state, int y, $output_type *out, int width, int height)
{
    const int row = $image_row;
    if (row < 0 || row >= height$skip) return;
    const int length = $output_width;
    $output_type *to = out + (size_t)($output_row) * length;
    for (int x = 0; x < length; x++) {
$sums$finishing        to[x] = ($output_type)result;
    }
}

void $name(const $input_type *in, $output_type *out, int width, int height)
{
    if (width < 1 || height < 1) return;
    const int padding = $padding;
    const int columns = $all_columns, rows = $all_rows;
    $name_state state = {columns, rows, (size_t)columns + 2 * padding, NULL, {NULL}, {$kept}};

    size_t lines = 1;
    for (int buffer = 0; buffer < $count; buffer++) lines += state.kept[buffer];
    $name_number *memory = calloc(lines, state.stride * sizeof *memory);
    if (memory == NULL) {
        for (size_t at = 0; at < (size_t)($output_width) * ($output_height); at++) out[at] = $failure_value;
        return;
    }
    state.zeros = memory + padding;
    lines = 1;
    for (int buffer = 0; buffer < $count; buffer++) {
        state.buffers[buffer] = state.zeros + lines * state.stride;
        lines += state.kept[buffer];
    }

$passes    free(memory);
}
