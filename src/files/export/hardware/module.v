$comment
//
// Convolves AXI4-Stream video with these taps, whose origin is in row $origin_row and column $origin_column:
//
$table
//
// Each output is $result_words.
// Beyond the edges of the frame, the nearest pixel is repeated.
// The output keeps one column in DOWN_X and one row in DOWN_Y, starting with the first.
// In tdata, channel 0 is in the low bits, the others follow with no gaps, and zeros pad it to whole bytes.
//
// The module accepts one pixel per clock. After each frame it accepts none for ROWS_AHEAD lines and COLUMNS_AHEAD
// clocks, while it sends the rest of that frame.
// Pixels before a frame's tuser are dropped. A tuser within a frame starts a new frame.

`default_nettype none

module $name #(
    parameter integer WIDTH = 640,
    parameter integer HEIGHT = 480
) (
    input wire aclk,
    input wire aresetn,

    input wire [$input_top:0] s_axis_tdata,
    input wire s_axis_tvalid,
    output wire s_axis_tready,
    input wire s_axis_tuser,
    input wire s_axis_tlast,

    output wire [$output_top:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input wire m_axis_tready,
    output wire m_axis_tuser,
    output wire m_axis_tlast
);
    localparam integer CHANNELS = $channels;
    // The width of one channel, at the input and at the output.
    localparam integer PIXEL_BITS = $pixel_bits;
    localparam integer RESULT_BITS = $result_bits;
    localparam integer DOWN_X = $down_x;
    localparam integer DOWN_Y = $down_y;
    localparam integer ROWS = $rows;
    localparam integer COLUMNS = $columns;
    // How far the kernel extends below an output pixel, and to its right.
    localparam integer ROWS_AHEAD = $origin_row;
    localparam integer COLUMNS_AHEAD = $origin_column;
    localparam integer SHIFT = $shift;
    localparam integer FOLD_BITS = $fold_bits;
    localparam integer SUM_BITS = $sum_bits;
    localparam signed [SUM_BITS-1:0] HALF = $half;
$white_line    // The latency from the window to the output, in clocks.
    localparam integer STAGES = $stages;
    // The width of a pixel with all its channels, and of one column of the window.
    localparam integer WORD_BITS = CHANNELS * PIXEL_BITS;
    localparam integer COLUMN_BITS = ROWS * WORD_BITS;

    // The whole pipeline advances together, and stalls while a valid output is not accepted.
    wire advance = !m_axis_tvalid || m_axis_tready;

    // The scan covers the frame, and continues beyond it until the last output's window is complete.
    // If the frame is too narrow for the kernel's look-ahead, the scan's lines are lengthened.
    localparam integer LINE = WIDTH > COLUMNS_AHEAD + 1 ? WIDTH : COLUMNS_AHEAD + 2;
    localparam integer LAST_STEP = (HEIGHT + ROWS_AHEAD) * LINE + COLUMNS_AHEAD - 1;
    localparam integer X_BITS = $clog2(LINE);
    localparam integer Y_BITS = $clog2(HEIGHT + ROWS_AHEAD + 1);
    reg [X_BITS-1:0] x_next;
    reg [Y_BITS-1:0] y_next;
    wire in_frame = {{(32 - X_BITS){1'b0}}, x_next} < WIDTH && {{(32 - Y_BITS){1'b0}}, y_next} < HEIGHT;
    // A pixel with tuser is always the first of a frame, even if the frame before it was cut short.
    wire starts_frame = in_frame && s_axis_tvalid && s_axis_tuser;
    wire [X_BITS-1:0] x_count = starts_frame ? 0 : x_next;
    wire [Y_BITS-1:0] y_count = starts_frame ? 0 : y_next;
    wire signed [31:0] x = {{(32 - X_BITS){1'b0}}, x_count};
    wire signed [31:0] y = {{(32 - Y_BITS){1'b0}}, y_count};

    wire has_pixel = s_axis_tvalid && (s_axis_tuser || x != 0 || y != 0);
    wire steps = advance && (has_pixel || !in_frame);
    wire is_last_step = x == LAST_STEP % LINE && y == LAST_STEP / LINE;
    assign s_axis_tready = aresetn && advance && in_frame;
    // Lines are counted, so tlast is not needed. Neither is the padding of tdata.
    wire unused = &{s_axis_tlast, s_axis_tdata};

    always @(posedge aclk)
        if (!aresetn || (steps && is_last_step)) begin
            x_next <= 0;
            y_next <= 0;
        end else if (steps && x == LINE - 1) begin
            x_next <= 0;
            y_next <= y_count + 1'b1;
        end else if (steps) begin
            x_next <= x_count + 1'b1;
            y_next <= y_count;
        end

    // The newest pixel, and the control flags for its step of the scan.
    reg [WORD_BITS-1:0] pixel;
    reg has_stepped, starts_line;
    always @(posedge aclk) begin
        if (steps && in_frame) pixel <= s_axis_tdata[WORD_BITS-1:0];
        if (advance) starts_line <= x == COLUMNS_AHEAD;
        if (!aresetn) has_stepped <= 1'b0;
        else if (advance) has_stepped <= steps;
    end
    wire shifts = advance && has_stepped;

    // The column of pixels that ends in the newest one, with the bottom row in the lowest bits.
    wire [COLUMN_BITS-1:0] column;
    generate
        if (ROWS == 1) begin : one_row
            assign column = pixel;
        end else begin : line_buffers
            reg [COLUMN_BITS-WORD_BITS-1:0] lines [0:LINE-1];
            reg [COLUMN_BITS-WORD_BITS-1:0] above;
            reg [X_BITS-1:0] address;
            reg is_top, is_below;
            always @(posedge aclk) begin
                if (advance) begin
                    above <= lines[x_count];
                    address <= x_count;
                    is_top <= y == 0;
                    is_below <= y >= HEIGHT;
                end
                if (shifts) lines[address] <= column[COLUMN_BITS-WORD_BITS-1:0];
            end
            // The frame's top row is repeated above it, and its bottom row below it.
            assign column = is_top ? {ROWS{pixel}} : {above, is_below ? above[WORD_BITS-1:0] : pixel};
        end
    endgenerate

    // The window has its rightmost column in its lowest bits. At the end of a line it repeats that column, while the
    // next line's first columns are gathered. It then loads those all at once, and repeats the first to their left.
    reg [COLUMNS*COLUMN_BITS-1:0] window;
    wire [(COLUMNS_AHEAD+1)*COLUMN_BITS-1:0] gathered;
    wire [COLUMN_BITS-1:0] entering;
    generate
        if (COLUMNS_AHEAD == 0) begin : nothing_ahead
            assign gathered = column;
            assign entering = column;
        end else begin : look_ahead
            reg [COLUMNS_AHEAD*COLUMN_BITS-1:0] recent;
            reg ends_line;
            always @(posedge aclk) begin
                if (advance) ends_line <= x < COLUMNS_AHEAD;
                if (shifts) recent <= gathered[COLUMNS_AHEAD*COLUMN_BITS-1:0];
            end
            assign gathered = {recent, column};
            assign entering = ends_line ? window[COLUMN_BITS-1:0] : column;
        end
    endgenerate

    integer age;
    always @(posedge aclk) if (shifts) begin
        window[COLUMN_BITS-1:0] <= entering;
        for (age = 1; age < COLUMNS; age = age + 1)
            window[age*COLUMN_BITS +: COLUMN_BITS] <= starts_line
                ? gathered[(age < COLUMNS_AHEAD ? age : COLUMNS_AHEAD)*COLUMN_BITS +: COLUMN_BITS]
                : window[(age-1)*COLUMN_BITS +: COLUMN_BITS];
    end

    // Returns one channel of the pixel that is multiplied by the tap in this row and column of the table.
    function signed [FOLD_BITS-1:0] pixel_at(input integer lane, input integer tap_row, input integer tap_column);
        pixel_at = {
            {(FOLD_BITS - PIXEL_BITS){1'b0}},
            window[(tap_column*ROWS + tap_row)*WORD_BITS + lane*PIXEL_BITS +: PIXEL_BITS]
        };
    endfunction

    function signed [SUM_BITS-1:0] widened(input signed [FOLD_BITS-1:0] value);
        widened = {{(SUM_BITS - FOLD_BITS){value[FOLD_BITS-1]}}, value};
    endfunction

    genvar channel;
    generate for (channel = 0; channel < CHANNELS; channel = channel + 1) begin : channels
$arithmetic        /* verilator lint_off UNUSEDSIGNAL */
        wire signed [SUM_BITS-1:0] rounded = $total >>> SHIFT;
        /* verilator lint_on UNUSEDSIGNAL */
        reg [RESULT_BITS-1:0] result;
        always @(posedge aclk) if (advance)
            result <= $result_of_module;
        assign m_axis_tdata[channel*RESULT_BITS +: RESULT_BITS] = result;
    end
    if (CHANNELS * RESULT_BITS <= $output_top) begin : padding
        assign m_axis_tdata[$output_top:CHANNELS*RESULT_BITS] = 0;
    end endgenerate

    // The output position lags the scan by ROWS_AHEAD rows and COLUMNS_AHEAD columns.
    wire signed [31:0] out_x = x < COLUMNS_AHEAD ? x + LINE - COLUMNS_AHEAD : x - COLUMNS_AHEAD;
    wire signed [31:0] out_y = x < COLUMNS_AHEAD ? y - ROWS_AHEAD - 1 : y - ROWS_AHEAD;
    wire has_output = steps && out_y >= 0 && out_x < WIDTH;

    // Decimation counts the columns and the rows since the last ones that were kept.
    wire is_kept;
    generate
        if (DOWN_X == 1 && DOWN_Y == 1) begin : every_pixel
            assign is_kept = 1'b1;
        end else begin : decimation
            localparam integer PHASE_BITS = $clog2(DOWN_X > DOWN_Y ? DOWN_X : DOWN_Y) + 1;
            reg [PHASE_BITS-1:0] x_passed, y_passed;
            wire keeps_column = out_x == 0 || x_passed == DOWN_X[PHASE_BITS-1:0];
            wire keeps_row = out_y == 0 || y_passed == DOWN_Y[PHASE_BITS-1:0];
            always @(posedge aclk) if (has_output) begin
                x_passed <= keeps_column ? 1 : x_passed + 1'b1;
                if (out_x == WIDTH - 1) y_passed <= keeps_row ? 1 : y_passed + 1'b1;
            end
            assign is_kept = keeps_column && keeps_row;
        end
    endgenerate

    // The flags are delayed to match the latency of the arithmetic.
    reg [STAGES+1:0] valid, first, last;
    always @(posedge aclk) begin
        if (!aresetn) valid <= 0;
        else if (advance) valid <= {valid[STAGES:0], has_output && is_kept};
        if (advance) begin
            first <= {first[STAGES:0], out_x == 0 && out_y == 0};
            last <= {last[STAGES:0], out_x == (WIDTH - 1) / DOWN_X * DOWN_X};
        end
    end
    assign m_axis_tvalid = valid[STAGES+1];
    assign m_axis_tuser = first[STAGES+1];
    assign m_axis_tlast = last[STAGES+1];
endmodule

`default_nettype wire
