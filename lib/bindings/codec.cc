// gr_sparc._codec. It trusts the tables that gr_sparc.Code hands it, and is not public.
// Arrays cross as plain buffers, which works with any NumPy.

#include "codec/amp/amp_decoder.h"
#include "codec/clipped/clipped_code.h"
#include "codec/decoder.h"
#include "codec/encoder.h"
#include "codec/matrix/circulant.h"
#include "codec/matrix/dense.h"
#include "codec/matrix/dft.h"
#include "codec/matrix/hadamard.h"
#include "codec/matrix/shifted_circulant.h"
#include "codec/orthogonal/orthogonal_code.h"
#include "codec/outer/crc/crc_code.h"
#include "codec/outer/ldpc/belief_propagation.h"
#include "codec/simd.h"

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace sparc;

namespace {

// A flat, contiguous array of T.
template <class T>
class View {
public:
    explicit View(const py::buffer& buffer) : info_(buffer.request(!std::is_const_v<T>)) {
        if (info_.ndim != 1 || info_.itemsize != sizeof(T) ||
            (info_.size > 1 && info_.strides[0] != sizeof(T)))
            throw std::invalid_argument("expected a flat array of " + std::to_string(sizeof(T)) +
                                        "-byte items, not of '" + info_.format + "'");
    }

    View(const py::buffer& buffer, size_t expected) : View(buffer) {
        if (size() != expected)
            throw std::invalid_argument("expected " + std::to_string(expected) + " items, not " +
                                        std::to_string(size()));
    }

    T* data() const { return static_cast<T*>(info_.ptr); }
    size_t size() const { return static_cast<size_t>(info_.size); }

private:
    py::buffer_info info_;
};

template <class T>
AlignedVector<T> table(const py::buffer& buffer) {
    const View<const T> view(buffer);
    return {view.data(), view.data() + view.size()};
}

using OptionalBuffer = std::optional<py::buffer>;

// Its data are null if there is no buffer.
template <class T>
class Rows {
public:
    Rows(const OptionalBuffer& buffer, size_t rows, size_t width) : width_(width) {
        if (buffer) view_.emplace(*buffer, rows * width);
    }

    // Null without a buffer.
    T* operator[](size_t row) const { return view_ ? view_->data() + row * width_ : nullptr; }

private:
    size_t width_;
    std::optional<View<T>> view_;
};

using Matrix = std::shared_ptr<DesignMatrix>;

void bind_matrices(py::module_& module) {
    py::class_<Geometry>(module, "Geometry")
        .def(py::init<size_t, size_t, size_t, size_t, size_t, size_t>())
        .def_readonly("sections", &Geometry::sections)
        .def_readonly("section_size", &Geometry::section_size)
        .def_readonly("length", &Geometry::length)
        .def_readonly("columns", &Geometry::columns)
        .def_property_readonly("antipodal", &Geometry::antipodal)
        .def_property_readonly("complex_entries", &Geometry::complex_entries)
        .def_property_readonly("section_reals", &Geometry::section_reals)
        .def_property_readonly("section_bits", &Geometry::section_bits)
        .def_property_readonly("row_blocks", &Geometry::row_blocks)
        .def_property_readonly("band_length", &Geometry::band_length)
        .def("band_start", &Geometry::band_start)
        .def("first_section", &Geometry::first_section);

    py::class_<DesignMatrix, Matrix>(module, "DesignMatrix")
        .def_property_readonly("block_starts",
                               [](const DesignMatrix& matrix) {
                                   std::vector<size_t> starts;
                                   for (const Block& block : matrix.blocks())
                                       starts.push_back(block.first_section);
                                   return starts;
                               })
        .def("forward",
             [](const DesignMatrix& matrix, py::buffer beta, py::buffer samples) {
                 const Geometry& shape = matrix.geometry();
                 const View<const float> input(beta, shape.reals());
                 const View<Sample> output(samples, shape.length);
                 const py::gil_scoped_release released;
                 matrix.multiply(input.data(), output.data());
             })
        .def("adjoint", [](const DesignMatrix& matrix, py::buffer samples, py::buffer beta) {
            const Geometry& shape = matrix.geometry();
            const View<const Sample> input(samples, shape.length);
            const View<float> output(beta, shape.reals());
            const py::gil_scoped_release released;
            matrix.multiply_adjoint(input.data(), output.data());
        });

    module.def(
        "hadamard", [](const Geometry& geometry, size_t tile, py::buffer signs, py::buffer gains) {
            return Matrix(
                new HadamardMatrix(geometry, tile, table<uint32_t>(signs), table<float>(gains)));
        });
    module.def("dft", [](const Geometry& geometry, size_t sections, size_t size, py::buffer rows,
                         py::buffer gains) {
        return Matrix(
            new DftMatrix(geometry, sections, size, table<uint32_t>(rows), table<float>(gains)));
    });
    module.def("circulant", [](const Geometry& geometry, py::buffer spectrum, py::buffer row_phases,
                               py::buffer section_phases, py::buffer chunks, py::buffer rotations,
                               py::buffer lanes) {
        return Matrix(new CirculantMatrix(
            geometry, table<Sample>(spectrum), table<Sample>(row_phases),
            table<Sample>(section_phases),
            {table<uint16_t>(chunks), table<uint8_t>(rotations), table<uint8_t>(lanes)}));
    });
    module.def("shifted_circulant",
               [](const Geometry& geometry, size_t sections, size_t rows_per_shift,
                  py::buffer spectrum, py::buffer row_phases, py::buffer section_phases,
                  py::buffer section_shifts, py::buffer run_shifts, py::buffer orders) {
                   return Matrix(new ShiftedCirculantMatrix(
                       geometry, table<Sample>(spectrum), table<Sample>(row_phases),
                       table<Sample>(section_phases),
                       {sections, rows_per_shift, table<uint16_t>(section_shifts),
                        table<uint16_t>(run_shifts), table<uint16_t>(orders)}));
               });
    py::class_<OrthogonalMatrix, DesignMatrix, std::shared_ptr<OrthogonalMatrix>>(
        module, "OrthogonalMatrix");
    module.def("orthogonal", [](const Geometry& geometry, size_t lift, size_t width,
                                py::buffer inputs, py::buffer signs) {
        return std::make_shared<OrthogonalMatrix>(geometry, lift, width, table<uint32_t>(inputs),
                                                  table<float>(signs));
    });
    py::class_<ClippedMatrix, DesignMatrix, std::shared_ptr<ClippedMatrix>>(module,
                                                                            "ClippedMatrix");
    module.def("clipped", [](const Geometry& geometry, size_t lift, py::buffer rows) {
        return std::make_shared<ClippedMatrix>(geometry, lift, table<uint32_t>(rows));
    });
    module.def("dense", [](const Geometry& geometry, py::buffer columns) {
        return Matrix(new DenseMatrix(geometry, table<float>(columns)));
    });
}

// The constructor for one kind of code. The types of the matrix and the outer code choose it.
template <class Kind, class ItsMatrix, class ItsOuter>
auto kind() {
    return py::init([](std::shared_ptr<ItsMatrix> matrix, std::vector<float> amplitudes,
                       std::vector<uint32_t> places, size_t spare_bits,
                       std::vector<Symbol> scrambler, std::shared_ptr<ItsOuter> outer,
                       bool dc_free) {
        return std::shared_ptr<Code>(
            new Kind(matrix, outer, {amplitudes, places, spare_bits, scrambler, dc_free}));
    });
}

void bind_code(py::module_& module) {
    py::class_<CrcGroup>(module, "CrcGroup")
        .def(py::init<std::vector<uint32_t>, size_t, std::vector<uint64_t>>());

    using AmpOuter = std::shared_ptr<AmpOuterCode>;
    py::class_<OuterCode, std::shared_ptr<OuterCode>>(module, "OuterCode");
    py::class_<AmpOuterCode, OuterCode, AmpOuter>(module, "AmpOuterCode");
    py::class_<LiftedLdpc, OuterCode, std::shared_ptr<LiftedLdpc>>(module, "LiftedLdpc");
    module.def("crc", [](const Geometry& geometry, std::vector<CrcGroup> groups, bool bit_planes) {
        return AmpOuter(new CrcCode(std::move(groups), geometry.section_bits(), bit_planes));
    });
    module.def("ldpc", [](const Geometry& geometry, std::vector<uint32_t> places, size_t checks,
                          uint64_t seed) {
        return AmpOuter(new LdpcCode(geometry, std::move(places), checks, seed));
    });
    module.def("lifted_ldpc", [](const Geometry& geometry, size_t lift, size_t checks, size_t tiers,
                                 size_t crc_bits, uint64_t seed) {
        return std::make_shared<LiftedLdpc>(geometry, lift, checks, tiers, crc_bits, seed);
    });

    py::class_<Code, std::shared_ptr<Code>>(module, "Code")
        .def(kind<OrthogonalCode, OrthogonalMatrix, LiftedLdpc>())
        .def(kind<ClippedCode, ClippedMatrix, LiftedLdpc>())
        .def(kind<AmpCode, DesignMatrix, AmpOuterCode>())
        .def("encode",
             [](std::shared_ptr<Code> code, size_t frames, py::buffer bits, py::buffer codewords) {
                 const View<const uint8_t> input(bits, frames * code->message_bits());
                 const View<Sample> output(codewords, frames * code->length());
                 const py::gil_scoped_release released;
                 Encoder encoder(code);
                 for (size_t frame = 0; frame < frames; ++frame)
                     encoder.encode(input.data() + frame * code->message_bits(),
                                    output.data() + frame * code->length());
             });
}

// Each buffer has a row for each frame. Returns each frame's trace, if one is asked for.
auto decode(Decoder& decoder, size_t frames, py::buffer samples, py::buffer bits, py::buffer ok,
            py::buffer iterations, py::buffer noise, OptionalBuffer weights, OptionalBuffer priors,
            OptionalBuffer llrs, OptionalBuffer codeword, bool traced) {
    const size_t length = decoder.code().length(), message_bits = decoder.code().message_bits();
    const Rows<const Sample> samples_in(samples, frames, length);
    const Rows<const float> weights_in(weights, frames, length);
    const Rows<const float> priors_in(priors, frames, message_bits);
    const Rows<uint8_t> bits_out(bits, frames, message_bits);
    const Rows<float> llrs_out(llrs, frames, message_bits);
    const Rows<Sample> codeword_out(codeword, frames, length);
    const View<bool> ok_out(ok, frames);
    const View<int64_t> iterations_out(iterations, frames);
    const View<double> noise_out(noise, frames);

    const py::gil_scoped_release released;
    std::vector<std::vector<std::tuple<float, float, size_t>>> traces;
    for (size_t k = 0; k < frames; ++k) {
        std::vector<Progress> trace;
        const FrameResult result =
            decoder.decode({samples_in[k], weights_in[k], priors_in[k]}, bits_out[k],
                           {{llrs_out[k], codeword_out[k]}, traced ? &trace : nullptr});
        ok_out.data()[k] = result.ok;
        iterations_out.data()[k] = result.iterations;
        noise_out.data()[k] = result.noise_variance;
        if (traced) traces.emplace_back();
        for (const auto& [left, errors, checks] : trace)
            traces.back().emplace_back(left, errors, checks);
    }
    return traces;
}

void bind_decoder(py::module_& module) {
    py::enum_<Method>(module, "Method")
        .value("amp", Method::kAmp)
        .value("bit_list", Method::kBitList)
        .value("bit_list_amp", Method::kBitListAmp)
        .value("section_list", Method::kSectionList)
        .value("bp", Method::kBeliefPropagation);

    py::class_<DecoderSettings>(module, "DecoderSettings")
        .def(py::init<Method, size_t, bool, int, bool>());

    py::class_<Decoder>(module, "Decoder")
        .def(py::init<std::shared_ptr<Code>, DecoderSettings>())
        .def_property_readonly("memory_bytes", &Decoder::memory_bytes)
        .def("decode", &decode, "frames"_a, "samples"_a, "bits"_a, "ok"_a, "iterations"_a,
             "noise"_a, "weights"_a = py::none(), "priors"_a = py::none(), "llrs"_a = py::none(),
             "codeword"_a = py::none(), "traced"_a = false);

    // For tests: tau^2 after some iterations, with every check updated in full each time.
    module.def("propagate", [](std::shared_ptr<Code> code, py::buffer received, int iterations) {
        const Geometry& shape = code->geometry();
        Amp amp(*code, Amp::Schedule::kSerial, Precision::kFloat);
        BeliefPropagation outer(dynamic_cast<const LdpcCode&>(code->outer()), shape);
        Decisions decisions(shape);
        amp.receive(View<const Sample>(received, shape.length).data());
        for (int iteration = 0; iteration < iterations; ++iteration) {
            amp.iterate(decisions.priors);
            outer.update_all(amp.beliefs(), decisions);
        }
        return amp.noises();
    });

    module.def("noise_trace", [](std::shared_ptr<Code> code, bool serial, py::buffer received,
                                 OptionalBuffer weights, int iterations, bool fixed_point) {
        const View<const Sample> samples(received, code->length());
        const Rows<const float> weights_in(weights, 1, code->length());
        const Observation input(samples.data(), weights_in[0]);
        const py::gil_scoped_release released;
        return code->noise_trace(input, {serial, fixed_point, iterations});
    });
}

}  // namespace

PYBIND11_MODULE(_codec, module) {
    bind_matrices(module);
    bind_code(module);
    bind_decoder(module);
    module.def("simd_targets", simd_targets);
    module.def("simd_target", simd_target);
    module.def("use_simd_target", use_simd_target);
}
