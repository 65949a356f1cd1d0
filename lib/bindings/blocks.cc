// gr_sparc._blocks. Load it through gr_sparc.blocks.native, which first imports its base types.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>

#include "blocks/codec/async_decoder_block.h"
#include "blocks/codec/async_encoder_block.h"
#include "blocks/codec/awgn_block.h"
#include "blocks/codec/decoder_block.h"
#include "blocks/codec/encoder_block.h"
#include "blocks/codec/error_counter_block.h"
#include "blocks/support/deadline.h"
#include "blocks/support/safe_buffers.h"
#include "blocks/support/work_guard.h"

namespace py = pybind11;

void bind_link(py::module_& module);

PYBIND11_MODULE(_blocks, module) {
    using namespace sparc;

    Py_AtExit(WorkGuard::end_all);
    module.def("map_buffers_safely", &map_buffers_safely);

    py::class_<Deadline>(module, "Deadline")
        .def(py::init<double, std::string, int>())
        .def("cancel", &Deadline::cancel);

    py::class_<LiveSettings, std::shared_ptr<LiveSettings>>(module, "LiveSettings")
        .def(py::init<DecoderSettings>())
        .def("set", &LiveSettings::set);

    py::class_<EncoderBlock, gr::block, gr::basic_block, std::shared_ptr<EncoderBlock>>(
        module, "EncoderBlock")
        .def(py::init([](std::shared_ptr<Code> code) {
            return gnuradio::make_block_sptr<EncoderBlock>(std::move(code));
        }));

    py::class_<DecoderBlock, gr::block, gr::basic_block, std::shared_ptr<DecoderBlock>>(
        module, "DecoderBlock")
        .def(py::init([](std::shared_ptr<Code> code, std::shared_ptr<LiveSettings> settings,
                         size_t threads, bool drop_failed, bool weighted, bool soft) {
            return gnuradio::make_block_sptr<DecoderBlock>(std::move(code), settings, threads,
                                                           drop_failed, weighted, soft);
        }))
        .def("frames", &DecoderBlock::frames, "Frames decoded since the flowgraph was started.")
        .def("failed_frames", &DecoderBlock::failed_frames, "How many of those were not ok.")
        .def("skipped_samples", &DecoderBlock::skipped_samples,
             "Samples that realignment has thrown away.")
        .def("searches", &DecoderBlock::searches, "Searches made for a frame's true start.");

    py::class_<AsyncEncoderBlock, gr::block, gr::basic_block, std::shared_ptr<AsyncEncoderBlock>>(
        module, "AsyncEncoderBlock")
        .def(py::init([](std::shared_ptr<Code> code) {
            return gnuradio::make_block_sptr<AsyncEncoderBlock>(std::move(code));
        }));

    py::class_<AsyncDecoderBlock, gr::block, gr::basic_block, std::shared_ptr<AsyncDecoderBlock>>(
        module, "AsyncDecoderBlock")
        .def(py::init([](std::shared_ptr<Code> code, std::shared_ptr<LiveSettings> settings,
                         size_t threads, bool drop_failed) {
            return gnuradio::make_block_sptr<AsyncDecoderBlock>(std::move(code), settings, threads,
                                                                drop_failed);
        }));

    py::class_<AwgnBlock, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<AwgnBlock>>(
        module, "AwgnBlock")
        .def(py::init([](const Code& code, double ebn0_db, uint64_t seed) {
            return gnuradio::make_block_sptr<AwgnBlock>(code, ebn0_db, seed);
        }))
        .def("ebn0_db", &AwgnBlock::ebn0_db, "The present Eb/N0 in dB.")
        .def("set_ebn0_db", &AwgnBlock::set_ebn0_db, py::arg("ebn0_db"),
             "Change Eb/N0, also while the flowgraph runs.");

    py::class_<ErrorCounterBlock, gr::block, gr::basic_block, std::shared_ptr<ErrorCounterBlock>>(
        module, "ErrorCounterBlock")
        .def(py::init([](size_t frame_bits, size_t points) {
            return gnuradio::make_block_sptr<ErrorCounterBlock>(frame_bits, points);
        }))
        .def("counts", &ErrorCounterBlock::counts, "Totals of frames, bits and their errors.");

    bind_link(module);
}
