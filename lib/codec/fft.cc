#include "codec/fft.h"

#include "codec/aligned.h"

#include <fftw3.h>

#include <mutex>
#include <stdexcept>
#include <string>

namespace sparc {

namespace {

fftwf_complex* as_complex(float* values) {
    return reinterpret_cast<fftwf_complex*>(values);
}

// FFTW's number of threads is one setting for the whole process, which gr-fft leaves raised.
class OneThread {
public:
    OneThread() { fftwf_plan_with_nthreads(1); }
    ~OneThread() { fftwf_plan_with_nthreads(before_); }

private:
    inline static std::mutex mutex_;
    const std::lock_guard<std::mutex> lock_{mutex_};
    const int before_ = fftwf_planner_nthreads();
};

fftwf_plan make_plan(Fft::Kind kind, int size, int count) {
    // gr-fft plans in this process too, under a lock that we cannot share. It also expects the
    // threaded solvers: without them it cannot read the user's wisdom file, and overwrites it.
    static std::once_flag once;
    std::call_once(once, [] {
        fftwf_init_threads();
        fftwf_make_planner_thread_safe();
    });
    const OneThread while_planning;

    // Measuring plans would take seconds.
    constexpr unsigned flags = FFTW_ESTIMATE;
    AlignedVector<float> from(2 * static_cast<size_t>(size) * count), to(from.size());
    const int sign = kind == Fft::Kind::kForward ? FFTW_FORWARD : FFTW_BACKWARD;
    return fftwf_plan_many_dft(1, &size, count, as_complex(from.data()), nullptr, 1, size,
                               as_complex(to.data()), nullptr, 1, size, sign, flags);
}

}  // namespace

Fft::Fft(Kind kind, size_t size, size_t count)
    : plan_(make_plan(kind, static_cast<int>(size), static_cast<int>(count)), fftwf_destroy_plan) {
    if (!plan_)
        throw std::runtime_error("FFTW cannot plan a transform of size " + std::to_string(size));
}

void Fft::run(float* input, float* output) const {
    fftwf_execute_dft(plan_.get(), as_complex(input), as_complex(output));
}

}  // namespace sparc
