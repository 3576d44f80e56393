"""Compile the kernels before several processes need them at once: python -m tests.warm_up"""

from hybrid_ce.pipeline.kernels import compile_every_kernel

if __name__ == "__main__":
    compile_every_kernel()
