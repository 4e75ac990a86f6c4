"""The lightning risk of the minimal station, clean and polluted, and where it comes from."""

import emtp_lite as el

# A short line and a coarse precision keep this example quick.
result = el.study(el.load_station("minimal", {"lines.*.length_km": 1.5}), precision=0.3)
print(result.to_frame().to_string(index=False))

for ratio in result.ratios:
    print(
        f"Pollution multiplies the risk of the {ratio.winding_kv:g} kV winding by {ratio.ratio:.2f}"
    )

worst = max(result.shares, key=lambda part: part.share)
print(f"Tower {worst.tower} gives {worst.share:.0%} at {worst.winding_kv:g} kV, by {worst.cause}")
