// For all metrics of a list of 8, path r becomes the candidate that exactly r others precede by
// (metric, index). That order is total, so the survivors are the 8 best, each once, best first.
module proof (
    input [16*`BITS-1:0] all_metrics
);
    wire [`BITS-1:0] metrics [0:15];
    wire [15:0] survivors [0:7];

    polar_sorter sorter (
        .kept_metric_0(metrics[0]), .flipped_metric_0(metrics[8]), .survivor_0(survivors[0]),
        .kept_metric_1(metrics[1]), .flipped_metric_1(metrics[9]), .survivor_1(survivors[1]),
        .kept_metric_2(metrics[2]), .flipped_metric_2(metrics[10]), .survivor_2(survivors[2]),
        .kept_metric_3(metrics[3]), .flipped_metric_3(metrics[11]), .survivor_3(survivors[3]),
        .kept_metric_4(metrics[4]), .flipped_metric_4(metrics[12]), .survivor_4(survivors[4]),
        .kept_metric_5(metrics[5]), .flipped_metric_5(metrics[13]), .survivor_5(survivors[5]),
        .kept_metric_6(metrics[6]), .flipped_metric_6(metrics[14]), .survivor_6(survivors[6]),
        .kept_metric_7(metrics[7]), .flipped_metric_7(metrics[15]), .survivor_7(survivors[7])
    );

    genvar candidate, path;
    for (candidate = 0; candidate < 16; candidate = candidate + 1) begin : candidates
        assign metrics[candidate] = all_metrics[candidate*`BITS +: `BITS];
        reg [3:0] ahead;
        integer other;
        always @* begin
            ahead = 0;
            for (other = 0; other < 16; other = other + 1)
                if (other < candidate) ahead = ahead + (metrics[other] <= metrics[candidate]);
                else if (other > candidate) ahead = ahead + !(metrics[candidate] <= metrics[other]);
        end
        for (path = 0; path < 8; path = path + 1) begin : paths
            always @* assert (survivors[path][candidate] == (ahead == path));
        end
    end
endmodule
