// Sends random frames through $name back to back, with random stalls on both sides, and compares every pixel and
// flag with a direct convolution. A truncated frame follows the first, and must not corrupt the frame after it.
//
//     iverilog -o bench $name.v $name_tb.v && vvp bench
//
// With +dump it also writes the tdata of the complete frames to input.hex and output.hex.

module $name_tb;
    parameter integer WIDTH = 37;
    parameter integer HEIGHT = 23;
    parameter integer FRAMES = 2;
    parameter integer STALL_PERCENT = 30;
    // The number of pixels in the truncated frame, which repeats the start of the second frame. 0 leaves it out.
    parameter integer SHORT = FRAMES > 1 ? WIDTH * HEIGHT * 2 / 3 : 0;

    localparam integer CHANNELS = $channels;
    localparam integer PIXEL_BITS = $pixel_bits;
    localparam integer RESULT_BITS = $result_bits;
    localparam integer DOWN_X = $down_x;
    localparam integer DOWN_Y = $down_y;
    localparam integer WHITE = (1 << PIXEL_BITS) - 1;
    localparam integer ROWS = $rows;
    localparam integer COLUMNS = $columns;
    localparam integer TAP_BITS = $sum_bits;
    localparam [0:ROWS*COLUMNS*TAP_BITS-1] TAPS = {
$literals
    };
    localparam integer AREA = WIDTH * HEIGHT;
    localparam integer OUT_WIDTH = (WIDTH + DOWN_X - 1) / DOWN_X;
    localparam integer OUT_AREA = OUT_WIDTH * ((HEIGHT + DOWN_Y - 1) / DOWN_Y);
    // The truncated frame gives only the outputs whose windows were complete when it ended.
    localparam integer LINE = WIDTH > $origin_column + 1 ? WIDTH : $origin_column + 2;
    localparam integer SHORT_STEPS = SHORT / WIDTH * LINE + SHORT % WIDTH - $origin_row * LINE - $origin_column;
    // The timeout, which is far more clock cycles than the frames need.
    localparam integer PATIENCE = 100 * ((FRAMES + 1) * (WIDTH + COLUMNS) * (HEIGHT + ROWS) + 100);

    reg aclk = 1'b0;
    reg aresetn = 1'b0;
    reg s_valid = 1'b0;
    reg m_ready = 1'b0;
    wire s_ready, m_valid, m_user, m_last;
    wire [$output_top:0] m_data;
    reg [$input_top:0] inputs [0:FRAMES*AREA-1];
    reg [$output_top:0] outputs [0:FRAMES*OUT_AREA-1];
    reg signed [63:0] taps [0:ROWS*COLUMNS-1];
    integer seed = 1, clocks = 0, sent = 0, received = 0, short_outputs = 0, index, lane, at;
    // The index, within the complete frames, of the pixel that is being sent.
    wire [31:0] sending = sent < AREA + SHORT ? sent : sent - SHORT;

    $name #(.WIDTH(WIDTH), .HEIGHT(HEIGHT)) under_test (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_tdata(inputs[sending]), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready),
        .s_axis_tuser(sending % AREA == 0), .s_axis_tlast(sending % WIDTH == WIDTH - 1),
        .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready),
        .m_axis_tuser(m_user), .m_axis_tlast(m_last)
    );

    function integer nearest(input integer place, input integer length);
        nearest = place < 0 ? 0 : place >= length ? length - 1 : place;
    endfunction

    function [$output_top:0] expected(input integer place);
        integer channel, row, column, x, y;
        reg [PIXEL_BITS-1:0] pixel;
        reg signed [63:0] sum;
        begin
            expected = 0;
            for (channel = 0; channel < CHANNELS; channel = channel + 1) begin
                sum = $half;
                for (row = 0; row < ROWS; row = row + 1)
                    for (column = 0; column < COLUMNS; column = column + 1) begin
                        x = nearest(place % OUT_WIDTH * DOWN_X - (column - $origin_column), WIDTH);
                        y = nearest(place % OUT_AREA / OUT_WIDTH * DOWN_Y - (row - $origin_row), HEIGHT);
                        pixel = inputs[place / OUT_AREA * AREA + y * WIDTH + x] >> channel * PIXEL_BITS;
                        sum = sum + taps[row*COLUMNS + column] * $signed({1'b0, pixel});
                    end
                sum = sum >>> $shift;
                expected[channel*RESULT_BITS +: RESULT_BITS] = $result_of_bench;
            end
        end
    endfunction

    initial begin
        for (index = 0; index < ROWS * COLUMNS; index = index + 1) taps[index] = $signed(TAPS[index*TAP_BITS +: TAP_BITS]);
        // Every second frame has only black and white pixels, which drives the sums toward their limits.
        for (index = 0; index < FRAMES * AREA; index = index + 1) begin
            inputs[index] = 0;
            for (lane = 0; lane < CHANNELS; lane = lane + 1)
                inputs[index][lane*PIXEL_BITS +: PIXEL_BITS] = index / AREA % 2 == 0 ? $random(seed) : -($random(seed) < 0);
        end
        for (index = 0; index < SHORT_STEPS; index = index + 1)
            if (index % LINE < WIDTH && index % LINE % DOWN_X == 0 && index / LINE % DOWN_Y == 0)
                short_outputs = short_outputs + 1;
        forever #5 aclk = !aclk;
    end

    always @(posedge aclk) begin
        clocks <= clocks + 1;
        aresetn <= clocks > 2;
        if (clocks > PATIENCE) $fatal(1, "FAIL: only %0d pixels came out", received);
        if (aresetn) begin
            if (s_valid && s_ready) sent <= sent + 1;
            if (!s_valid || s_ready)
                s_valid <= sent + s_valid < FRAMES * AREA + SHORT && {$random(seed)} % 100 >= STALL_PERCENT;
            m_ready <= {$random(seed)} % 100 >= STALL_PERCENT;
        end
        if (aresetn && m_valid && m_ready) begin
            at = received < OUT_AREA + short_outputs ? received : received - short_outputs;
            if (m_data !== expected(at))
                $fatal(1, "FAIL: pixel %0d is %0h, and should be %0h", received, m_data, expected(at));
            if (m_user !== (at % OUT_AREA == 0) || m_last !== (at % OUT_WIDTH == OUT_WIDTH - 1))
                $fatal(1, "FAIL: pixel %0d has the wrong flags", received);
            outputs[at] = m_data;
            received = received + 1;
        end
        if (received == FRAMES * OUT_AREA + short_outputs) begin
            if ($test$plusargs("dump")) begin
                $writememh("input.hex", inputs);
                $writememh("output.hex", outputs);
            end
            $display("PASS: %0d pixels in %0d clocks", received, clocks);
            $finish;
        end
    end
endmodule
