#pragma once

#include <memory>
#include <optional>

#include "codec/decoder.h"
#include "phy/mac/packet.h"
#include "phy/rx/combining/copy_sum.h"
#include "phy/rx/synchroniser.h"

namespace sparc {

struct DecodedBurst {
    std::optional<Frame> frame;  // nothing unless its CRC-32 passed
    Reception reception;

    // For taking it out of a collision.
    Disturbance disturbance = Disturbance::kNone;
    Lock lock{};
    Samples codeword{};  // a soft one if there is no frame

    Bytes best_guess{};  // if there is no frame: the decoder's bits, one a byte
    bool brief = false;  // whether it was spared a whole try

    // If there is no frame: for adding it to another copy.
    std::shared_ptr<const ChannelModel> channel{};
};

// Synchronises and decodes one burst at a time. When a frame fails, the decoder's soft output
// refines the channel's estimate, and decoding resumes, up to `refinements` times.
//
// Echoes that fade apart are known so roughly at first that a whole decode would be wasted. There
// the channel is refined after every few iterations, which is turbo equalisation. A burst that may
// be of either kind is tried both ways.
//
// A short burst that is disturbed in a collision is decoded in such steps too, and is given up as
// soon as they stop gaining.
class BurstDecoder {
public:
    // Steps go on until the soft codeword's power has failed `patience` times to rise by so much.
    struct Steps {
        bool refine;
        float least_rise;
        int patience;
    };

    // `format` must outlive it, and the channels in its results.
    BurstDecoder(std::shared_ptr<const Code> code, const DecoderSettings& settings,
                 const BurstFormat& format, int refinements);

    DecodedBurst decode(Burst burst);

    // Adds its iterations to `reception`, and gives that the sum's SNR if it decodes.
    std::optional<Frame> decode_sum(CopySum sum, Reception& reception);

    size_t memory_bytes() const {
        return decoder_.memory_bytes() + (stepper_ ? stepper_->memory_bytes() : 0) +
               bytes_of(bits_, soft_codeword_);
    }

private:
    struct Attempt {
        FrameResult result;
        std::optional<Frame> frame;
    };

    // `Channel` is a ChannelModel or a CopySum.
    template <class Channel>
    Attempt try_in_steps(Channel& channel, Steps steps);
    template <class Channel>
    Attempt try_fully(Channel& channel, int refinements);

    DecodedBurst decode_still(SynchronisedBurst& burst);
    DecodedBurst decode_briefly(SynchronisedBurst& burst);
    std::optional<DecodedBurst> decode_fading(SynchronisedBurst& burst,
                                              const ChannelModel& unrefined);
    std::optional<DecodedBurst> decode_in_steps(SynchronisedBurst& burst, Steps steps);
    DecodedBurst decode_fully(SynchronisedBurst& burst);
    bool is_nearly_known() const;
    DecodedBurst conclude(const SynchronisedBurst& burst, Decoder& decoder,
                          const FrameResult& result, std::optional<Frame> frame);
    std::optional<Frame> open_decoded_frame() const;

    std::shared_ptr<const Code> code_;
    DecoderSettings settings_;
    Decoder decoder_;
    std::optional<Decoder> stepper_;  // takes only a few iterations at a time
    const BurstFormat& format_;
    int refinements_;
    double hopeless_snr_db_;
    Bytes bits_;
    Samples soft_codeword_;
    // For the present burst.
    int iterations_ = 0;
    bool rationed_ = false;               // whether it is short, and disturbed in a collision
    std::optional<ChannelModel> fading_;  // the first with fading echoes that failed
};

}  // namespace sparc
