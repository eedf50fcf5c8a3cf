using System.Numerics;
using System.Runtime.InteropServices;

namespace Usbp.Engine;

/// <summary>
/// Decides exactly whether one more driver's endpoints fit. Three independent conditions make up the answer: the demands match
/// onto places; each direction has enough addresses (a free-numbered slot takes whichever is left); and the IN demands match onto
/// transmit FIFOs, which are not tied to slots.
/// </summary>
internal sealed class EndpointSolver(ControllerCapabilities controller, SlotTable slots)
{
    private readonly List<Demand> held = [];
    private readonly int[] fifos = [.. controller.TransmitFifos];
    private Matching places;
    private Matching fifoUse;

    /// <summary>Takes all of the demands and returns null, or takes none and returns the reason.</summary>
    public string? TryAdd(List<Demand> demands)
    {
        var (placesBefore, fifosBefore, countBefore) = (places, fifoUse, held.Count);
        var reason = TakePlaces(demands) ?? CheckCount(demands, UsbDirection.In) ?? CheckCount(demands, UsbDirection.Out) ?? TakeFifos(demands);
        if (reason is not null)
        {
            (places, fifoUse) = (placesBefore, fifosBefore);
            CollectionsMarshal.SetCount(held, countBefore);
        }

        return reason;
    }

    private string? TakePlaces(List<Demand> demands)
    {
        var first = held.Count;
        foreach (var demand in demands)
        {
            var fitting = slots.PlacesFor(demand);
            if (!places.TryAdd(fitting))
            {
                return ExplainPlaces(demands, demand, fitting, first);
            }

            held.Add(demand);
        }

        return null;
    }

    private string ExplainPlaces(List<Demand> demands, Demand failed, ulong fitting, int first)
    {
        var sizeMatters = fitting != slots.PlacesFor(failed with { Bytes = 0 });
        bool IsAlike(Demand other) => other.IsSameKind(failed) && (!sizeMatters || other.Bytes >= failed.Bytes);
        var needs = $"needs {demands.Count(IsAlike)} {failed.Kind}{(sizeMatters ? $" of {failed.Bytes} bytes" : "")}; {controller.Name} has";
        if (fitting == 0)
        {
            return sizeMatters ? $"{needs} none larger than {slots.LargestFor(failed)}" : $"{needs} none";
        }

        var holders = HoldersOf(places, fitting);
        var own = false;
        for (var rest = holders >> first; rest != 0 && first < CapabilityRules.MaxSlots; rest &= rest - 1)
        {
            own |= !IsAlike(held[first + BitOperations.TrailingZeroCount(rest)]);
        }

        return $"{needs} {BitOperations.PopCount(fitting)}{HeldBy(holders, first, own)}";
    }

    private string? CheckCount(List<Demand> demands, UsbDirection direction)
    {
        var limit = Math.Min((direction == UsbDirection.In ? controller.MaxInEndpoints : null) ?? int.MaxValue, CapabilityRules.MaxEndpointNumber);
        var holders = Holding(direction);
        if (BitOperations.PopCount(holders) <= limit)
        {
            return null;
        }

        var count = demands.Count(demand => demand.Direction == direction);
        var noun = Wording.Count(count, direction == UsbDirection.In ? "IN endpoint" : "OUT endpoint");
        return $"needs {noun}; {controller.Name} allows {limit} at once{HeldBy(holders, held.Count - demands.Count)}";
    }

    private string? TakeFifos(List<Demand> demands)
    {
        if (fifos.Length == 0)
        {
            return null;
        }

        var first = held.Count - demands.Count;
        foreach (var demand in demands)
        {
            var fitting = 0UL;
            for (var i = 0; i < fifos.Length; i++)
            {
                fitting |= fifos[i] >= demand.Bytes ? 1UL << i : 0;
            }

            if (demand.Direction == UsbDirection.In && !fifoUse.TryAdd(fitting))
            {
                return ExplainFifos(demands, demand, fitting, first);
            }
        }

        return null;
    }

    private string ExplainFifos(List<Demand> demands, Demand failed, ulong fitting, int first)
    {
        var count = demands.Count(other => other.Direction == UsbDirection.In && other.Bytes >= failed.Bytes);
        var needs = $"needs {Wording.Count(count, "transmit FIFO")} of {failed.Bytes} bytes; {controller.Name} has";
        if (fitting == 0)
        {
            return $"{needs} none larger than {fifos.Max()}";
        }

        // The FIFO matching counts only IN demands, so its n-th demand is the n-th of those.
        var (holders, own) = (0UL, false);
        var rest = Holding(UsbDirection.In);
        for (var inHolders = HoldersOf(fifoUse, fitting); inHolders != 0; inHolders >>= 1, rest &= rest - 1)
        {
            if ((inHolders & 1) != 0)
            {
                var index = BitOperations.TrailingZeroCount(rest);
                holders |= 1UL << index;
                own |= index >= first && held[index].Bytes < failed.Bytes;
            }
        }

        return $"{needs} {BitOperations.PopCount(fitting)}{HeldBy(holders, first, own)}";
    }

    private ulong Holding(UsbDirection direction)
    {
        var holders = 0UL;
        for (var i = 0; i < held.Count; i++)
        {
            holders |= held[i].Direction == direction ? 1UL << i : 0;
        }

        return holders;
    }

    private static ulong HoldersOf(in Matching matching, ulong taken)
    {
        var holders = 0UL;
        for (; taken != 0; taken &= taken - 1)
        {
            holders |= 1UL << matching.HolderOf(BitOperations.TrailingZeroCount(taken));
        }

        return holders;
    }

    /// <summary>Names the drivers behind a set of earlier demands, lowest priority first: that is the order in which to give them up.</summary>
    private string HeldBy(ulong holders, int first, bool own = false)
    {
        var names = new List<string>(first + 1);
        for (var i = first - 1; i >= 0; i--)
        {
            if (((holders >> i) & 1) != 0 && (names.Count == 0 || names[^1] != held[i].Owner))
            {
                names.Add(held[i].Owner);
            }
        }

        if (own)
        {
            names.Add("its own other endpoints");
        }

        return Wording.HeldBy(names);
    }
}
