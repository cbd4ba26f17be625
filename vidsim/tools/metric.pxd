from vidsim.core.native cimport pixel
from vidsim.tools.kernels cimport RdCurve, simd

cdef enum:  # Metric.kind
    SAD = 0
    SATD = 1
    RD_COST = 2  # D + λR of the residual, estimated from its transform

cdef enum:
    LARGEST_COST = 1 << 24  # so that those of 16 blocks add up to less than MAX_COST

# How a prediction's error is measured. Its unit is that in which a bit costs sad_lambda / 16.
cdef struct Metric:
    int kind
    float scale  # from the kernel's unit
    RdCurve curve

cdef int sad_lambda_of(double sse_lambda) noexcept nogil
cdef void set_metric(Metric *metric, int kind, double sse_lambda, int sad_lambda) noexcept nogil
cdef void weigh_metric(Metric *metric, float share) noexcept nogil

# Compare `source` with the mean of two blocks, which may be the same.
cdef inline int measure_mean(
    Metric *metric, int size, pixel *source, int stride, pixel *a, pixel *b, int ref_stride
) noexcept nogil:
    cdef int cost
    if metric.kind == RD_COST:
        cost = simd.rd_cost[size](source, stride, a, b, ref_stride, &metric.curve)
    elif a == b:
        cost = (simd.satd[size] if metric.kind else simd.sad[size])(source, stride, a, ref_stride)
    elif metric.kind == SATD:
        cost = simd.average_satd[size](source, stride, a, b, ref_stride)
    else:
        cost = simd.average_sad[size](source, stride, a, b, ref_stride)
    return <int>min(cost * metric.scale, <float>LARGEST_COST)

cdef inline int measure(
    Metric *metric, int size, pixel *source, int stride, pixel *block, int block_stride
) noexcept nogil:
    return measure_mean(metric, size, source, stride, block, block, block_stride)
