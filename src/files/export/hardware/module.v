// $comment
//
// Convolves AXI4-Stream video with these taps, whose origin is in row $origin_row and column $origin_column:
//
$table
//
// Each output is (sum + HALF) >> SHIFT, clamped to the range of a pixel. Beyond the frame, the nearest pixel counts.
// It takes a pixel in every clock, but for ROWS_AHEAD lines and COLUMNS_AHEAD clocks after each frame, in which it
// sends the rest of that frame. Pixels before a frame's tuser are dropped.

`default_nettype none

module $name #(
    parameter integer WIDTH = 640,
    parameter integer HEIGHT = 480
) (
    input wire aclk,
    input wire aresetn,

    input wire [$pixel_top:0] s_axis_tdata,
    input wire s_axis_tvalid,
    output wire s_axis_tready,
    input wire s_axis_tuser,
    input wire s_axis_tlast,

    output reg [$pixel_top:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input wire m_axis_tready,
    output wire m_axis_tuser,
    output wire m_axis_tlast
);
    localparam integer PIXEL_BITS = $pixel_bits;
    localparam integer ROWS = $rows;
    localparam integer COLUMNS = $columns;
    // How far below an output, and to its right, the kernel reaches.
    localparam integer ROWS_AHEAD = $origin_row;
    localparam integer COLUMNS_AHEAD = $origin_column;
    localparam integer SHIFT = $shift;
    localparam integer FOLD_BITS = $fold_bits;
    localparam integer SUM_BITS = $sum_bits;
    localparam signed [SUM_BITS-1:0] HALF = $half;
    localparam signed [SUM_BITS-1:0] WHITE = $white;
    // Clocks from the window to the output.
    localparam integer STAGES = $stages;
    localparam integer COLUMN_BITS = ROWS * PIXEL_BITS;

    // Everything moves together, and waits together while the output is not taken.
    wire advance = !m_axis_tvalid || m_axis_tready;

    // The scan goes over the frame, and on beyond it until the last output has its window.
    // A frame that is narrower than the kernel's reach gets longer lines.
    localparam integer LINE = WIDTH > COLUMNS_AHEAD + 1 ? WIDTH : COLUMNS_AHEAD + 2;
    localparam integer LAST_STEP = (HEIGHT + ROWS_AHEAD) * LINE + COLUMNS_AHEAD - 1;
    localparam integer X_BITS = $clog2(LINE);
    localparam integer Y_BITS = $clog2(HEIGHT + ROWS_AHEAD + 1);
    reg [X_BITS-1:0] x_count;
    reg [Y_BITS-1:0] y_count;
    wire signed [31:0] x = {{(32 - X_BITS){1'b0}}, x_count};
    wire signed [31:0] y = {{(32 - Y_BITS){1'b0}}, y_count};

    wire in_frame = x < WIDTH && y < HEIGHT;
    wire has_pixel = s_axis_tvalid && (s_axis_tuser || x != 0 || y != 0);
    wire steps = advance && (has_pixel || !in_frame);
    wire is_last_step = x == LAST_STEP % LINE && y == LAST_STEP / LINE;
    assign s_axis_tready = aresetn && advance && in_frame;
    // Lines are counted, so their marks add nothing.
    wire unused = s_axis_tlast;

    always @(posedge aclk)
        if (!aresetn || (steps && is_last_step)) begin
            x_count <= 0;
            y_count <= 0;
        end else if (steps && x == LINE - 1) begin
            x_count <= 0;
            y_count <= y_count + 1'b1;
        end else if (steps) begin
            x_count <= x_count + 1'b1;
        end

    // The newest pixel, and what its step does.
    reg [PIXEL_BITS-1:0] pixel;
    reg has_stepped, starts_line;
    always @(posedge aclk) begin
        if (steps && in_frame) pixel <= s_axis_tdata;
        if (advance) starts_line <= x == COLUMNS_AHEAD;
        if (!aresetn) has_stepped <= 1'b0;
        else if (advance) has_stepped <= steps;
    end
    wire shifts = advance && has_stepped;

    // The column that ends in that pixel, with the lowest row in its lowest bits.
    wire [COLUMN_BITS-1:0] column;
    generate
        if (ROWS == 1) begin : one_row
            assign column = pixel;
        end else begin : line_buffers
            reg [COLUMN_BITS-PIXEL_BITS-1:0] lines [0:LINE-1];
            reg [COLUMN_BITS-PIXEL_BITS-1:0] above;
            reg [X_BITS-1:0] address;
            reg is_top, is_below;
            always @(posedge aclk) begin
                if (advance) begin
                    above <= lines[x_count];
                    address <= x_count;
                    is_top <= y == 0;
                    is_below <= y >= HEIGHT;
                end
                if (shifts) lines[address] <= column[COLUMN_BITS-PIXEL_BITS-1:0];
            end
            // The top row stands for all above it, and the bottom row for all below.
            assign column = is_top ? {ROWS{pixel}} : {above, is_below ? above[PIXEL_BITS-1:0] : pixel};
        end
    endgenerate

    // The window has its rightmost column in its lowest bits. At the end of a line it repeats that, while the next
    // line's first columns gather. It then takes those all at once, with the very first for all to its left.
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

    // The pixel that the tap in this row and column of the table meets.
    function signed [FOLD_BITS-1:0] pixel_at(input integer tap_row, input integer tap_column);
        pixel_at = {{(FOLD_BITS - PIXEL_BITS){1'b0}}, window[(tap_column*ROWS + tap_row)*PIXEL_BITS +: PIXEL_BITS]};
    endfunction

    function signed [SUM_BITS-1:0] widened(input signed [FOLD_BITS-1:0] value);
        widened = {{(SUM_BITS - FOLD_BITS){value[FOLD_BITS-1]}}, value};
    endfunction

$arithmetic    wire signed [SUM_BITS-1:0] rounded = $total >>> SHIFT;
    always @(posedge aclk) if (advance)
        m_axis_tdata <= rounded < 0 ? {PIXEL_BITS{1'b0}} : rounded > WHITE ? {PIXEL_BITS{1'b1}} : rounded[PIXEL_BITS-1:0];

    // Each step's output lags the scan by the kernel's reach. Its flags keep pace with the arithmetic.
    wire signed [31:0] out_x = x < COLUMNS_AHEAD ? x + LINE - COLUMNS_AHEAD : x - COLUMNS_AHEAD;
    wire signed [31:0] out_y = x < COLUMNS_AHEAD ? y - ROWS_AHEAD - 1 : y - ROWS_AHEAD;
    reg [STAGES+1:0] valid, first, last;
    always @(posedge aclk) begin
        if (!aresetn) valid <= 0;
        else if (advance) valid <= {valid[STAGES:0], steps && out_y >= 0 && out_x < WIDTH};
        if (advance) begin
            first <= {first[STAGES:0], out_x == 0 && out_y == 0};
            last <= {last[STAGES:0], out_x == WIDTH - 1};
        end
    end
    assign m_axis_tvalid = valid[STAGES+1];
    assign m_axis_tuser = first[STAGES+1];
    assign m_axis_tlast = last[STAGES+1];
endmodule

`default_nettype wire
