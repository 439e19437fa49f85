// Sends random frames through $name back to back, with random stalls on both sides, and holds every pixel and flag
// against a plain convolution:
//
//     iverilog -o bench $name.v $name_tb.v && vvp bench
//
// With +dump it also writes the pixels to input.hex and output.hex.

module $name_tb;
    parameter integer WIDTH = 37;
    parameter integer HEIGHT = 23;
    parameter integer FRAMES = 2;
    parameter integer STALL_PERCENT = 30;

    localparam integer ROWS = $rows;
    localparam integer COLUMNS = $columns;
    localparam integer TAP_BITS = $sum_bits;
    localparam [0:ROWS*COLUMNS*TAP_BITS-1] TAPS = {
$literals
    };
    localparam integer AREA = WIDTH * HEIGHT;
    localparam integer COUNT = FRAMES * AREA;
    // Far more clocks than any frame needs.
    localparam integer PATIENCE = 100 * (FRAMES * (WIDTH + COLUMNS) * (HEIGHT + ROWS) + 100);

    reg aclk = 1'b0;
    reg aresetn = 1'b0;
    reg s_valid = 1'b0;
    reg m_ready = 1'b0;
    wire s_ready, m_valid, m_user, m_last;
    wire [$pixel_top:0] m_data;
    reg [$pixel_top:0] inputs [0:COUNT-1];
    reg [$pixel_top:0] outputs [0:COUNT-1];
    reg signed [63:0] taps [0:ROWS*COLUMNS-1];
    integer seed = 1, clocks = 0, sent = 0, received = 0, index;

    $name #(.WIDTH(WIDTH), .HEIGHT(HEIGHT)) under_test (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_tdata(inputs[sent]), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready),
        .s_axis_tuser(sent % AREA == 0), .s_axis_tlast(sent % WIDTH == WIDTH - 1),
        .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready),
        .m_axis_tuser(m_user), .m_axis_tlast(m_last)
    );

    function integer nearest(input integer place, input integer length);
        nearest = place < 0 ? 0 : place >= length ? length - 1 : place;
    endfunction

    function [$pixel_top:0] expected(input integer at);
        integer row, column, x, y;
        reg signed [63:0] sum;
        begin
            sum = $half;
            for (row = 0; row < ROWS; row = row + 1)
                for (column = 0; column < COLUMNS; column = column + 1) begin
                    x = nearest(at % WIDTH - (column - $origin_column), WIDTH);
                    y = nearest(at % AREA / WIDTH - (row - $origin_row), HEIGHT);
                    sum = sum + taps[row*COLUMNS + column] * $signed({1'b0, inputs[at / AREA * AREA + y * WIDTH + x]});
                end
            sum = sum >>> $shift;
            expected = sum < 0 ? 0 : sum > $white ? $white : sum;
        end
    endfunction

    initial begin
        for (index = 0; index < ROWS * COLUMNS; index = index + 1) taps[index] = $signed(TAPS[index*TAP_BITS +: TAP_BITS]);
        // Every second frame is black and white, which drives the sums toward their limits.
        for (index = 0; index < COUNT; index = index + 1)
            inputs[index] = index / AREA % 2 == 0 ? $random(seed) : -($random(seed) < 0);
        forever #5 aclk = !aclk;
    end

    always @(posedge aclk) begin
        clocks <= clocks + 1;
        aresetn <= clocks > 2;
        if (clocks > PATIENCE) $fatal(1, "FAIL: only %0d of %0d pixels came out", received, COUNT);
        if (aresetn) begin
            if (s_valid && s_ready) sent <= sent + 1;
            if (!s_valid || s_ready) s_valid <= sent + s_valid < COUNT && {$random(seed)} % 100 >= STALL_PERCENT;
            m_ready <= {$random(seed)} % 100 >= STALL_PERCENT;
        end
        if (aresetn && m_valid && m_ready) begin
            if (m_data !== expected(received))
                $fatal(1, "FAIL: pixel %0d is %0d, and should be %0d", received, m_data, expected(received));
            if (m_user !== (received % AREA == 0) || m_last !== (received % WIDTH == WIDTH - 1))
                $fatal(1, "FAIL: pixel %0d has the wrong flags", received);
            outputs[received] = m_data;
            received = received + 1;
        end
        if (received == COUNT) begin
            if ($test$plusargs("dump")) begin
                $writememh("input.hex", inputs);
                $writememh("output.hex", outputs);
            end
            $display("PASS: %0d pixels in %0d clocks", COUNT, clocks);
            $finish;
        end
    end
endmodule
