/* One kernel for each output phase, with the phases in row-major order. Each kernel's origin is at its centre. */
$table
void $name(const float *in, float *out, int width, int height)
{
    const int up_x = $up_x, up_y = $up_y, down_x = $down_x, down_y = $down_y;
    const int reach_x = $reach_x, reach_y = $reach_y;
    const long out_width = ((long)width * up_x + down_x - 1) / down_x;
    const long out_height = ((long)height * up_y + down_y - 1) / down_y;
    for (long y = 0; y < out_height; y++)
        for (long x = 0; x < out_width; x++) {
            const int phase = (int)(y % up_y * up_x + x % up_x);
            double sum = 0;
            for (int r = 0; r <= 2 * reach_y; r++) {
                const long row = y / up_y * down_y + reach_y - r;
                for (int c = 0; c <= 2 * reach_x && row >= 0 && row < height; c++) {
                    const long column = x / up_x * down_x + reach_x - c;
                    if (column >= 0 && column < width) sum += $name_polyphase[phase][r][c] * in[(size_t)row * width + column];
                }
            }
            out[(size_t)y * out_width + x] = (float)$result;
        }
}
