namespace Usbp.Composition.Tests;

/// <summary>An endpoint address that is wanted, and the number that it is held to, if any.</summary>
internal sealed record Want(TransferType Type, UsbDirection Direction, int Bytes, int? Number = null);

/// <summary>Tries every slot and every FIFO for every endpoint. It shares no code and no idea with the solver.</summary>
internal sealed class BruteForce(ControllerCapabilities table, IReadOnlyList<Want> wants)
{
    private readonly HashSet<int> slots = [];
    private readonly HashSet<int> fifos = [];
    private readonly HashSet<(int, UsbDirection)> addresses = [];

    public static bool Fits(ControllerCapabilities table, IReadOnlyList<Want> wants)
    {
        var search = new BruteForce(table, wants);
        return wants.Count(want => want.Direction == UsbDirection.In) <= (table.MaxInEndpoints ?? 15) && search.Place(0) && search.GiveFifo(0);
    }

    private static bool Holding<T>(HashSet<T> used, T item, Func<bool> rest)
    {
        if (!used.Add(item))
        {
            return false;
        }

        var found = rest();
        used.Remove(item);
        return found;
    }

    private bool Place(int next) => next == wants.Count || Enumerable.Range(0, table.Slots.Count).Any(index =>
    {
        var (want, slot) = (wants[next], table.Slots[index]);

        // The tables are so small that a free number can always be found, so one that nobody else can have stands for it.
        var number = slot.Number ?? want.Number ?? 100 + next;
        return (slot.Direction ?? want.Direction) == want.Direction && slot.Types.Contains(want.Type) && slot.MaxPacketSize >= want.Bytes
            && number == (want.Number ?? number) && Holding(slots, index, () => Holding(addresses, (number, want.Direction), () => Place(next + 1)));
    });

    private bool GiveFifo(int next) => next == wants.Count || table.TransmitFifos.Count == 0 || (wants[next].Direction == UsbDirection.Out
        ? GiveFifo(next + 1)
        : Enumerable.Range(0, table.TransmitFifos.Count)
            .Any(index => table.TransmitFifos[index] >= wants[next].Bytes && Holding(fifos, index, () => GiveFifo(next + 1))));
}
