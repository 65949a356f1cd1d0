#pragma once

#include <vector>

#include "phy/rx/channel/channel_model.h"

namespace sparc {

// The maximal-ratio sum of several bursts that hold one codeword. To a decoder it is one channel.
class CopySum {
public:
    explicit CopySum(std::vector<ChannelModel> copies);

    // As in ChannelModel. Every copy gains from what the sum has taught the decoder.
    void refine(const Samples& soft_codeword);
    Observation observation() const;

    float snr() const { return mean_of(weights_); }
    bool has_fading_echoes() const;

private:
    void add_up();

    std::vector<ChannelModel> copies_;
    Samples codeword_;
    std::vector<float> weights_;
    bool uniform_ = true;  // whether the weights are all alike
};

}  // namespace sparc
