namespace Usbp.Plugins.Cdcef;

/// <summary>Decides which frames the host wants (ECM 1.2 sections 6.2.1 and 6.2.4).</summary>
internal sealed class PacketFilter(MacAddress host)
{
    private const string StateKey = "cdcef.filter";

    // Not every host sets a filter, so until one does everything passes.
    private volatile Kinds kinds = Kinds.Promiscuous;
    private volatile ulong[] groups = [];
    private ulong lastSource = host.Bits;

    [Flags]
    public enum Kinds
    {
        Promiscuous = 0x01,
        AllMulticast = 0x02,
        Directed = 0x04,
        Broadcast = 0x08,
        ListedMulticast = 0x10,
    }

    public void SetKinds(Kinds wanted) => kinds = wanted;

    public void SetGroups(ReadOnlySpan<byte> addresses)
    {
        var listed = new ulong[addresses.Length / MacAddress.Size];
        for (var i = 0; i < listed.Length; i++)
        {
            listed[i] = MacAddress.Read(addresses[(i * MacAddress.Size)..]).Bits;
        }

        groups = listed;
    }

    public void Reset() => (kinds, groups) = (Kinds.Promiscuous, []);

    /// <summary>Linux lets a user change the adapter's address and does not tell the device, so the address that it sends from is its own too.</summary>
    public void Learn(MacAddress source) => Volatile.Write(ref lastSource, source.Bits);

    public bool Passes(MacAddress destination)
    {
        var wanted = kinds;
        return Has(Kinds.Promiscuous) || destination switch
        {
            { IsGroup: false } => Has(Kinds.Directed) && (destination == host || destination.Bits == Volatile.Read(ref lastSource)),
            _ when destination == MacAddress.Broadcast => Has(Kinds.Broadcast),
            _ => Has(Kinds.AllMulticast) || (Has(Kinds.ListedMulticast) && groups.AsSpan().Contains(destination.Bits)),
        };

        bool Has(Kinds kind) => (wanted & kind) != 0;
    }

    public void Save(HandoverState state) => state.Set(StateKey, ((int)kinds, groups, lastSource));

    public void Load(HandoverState state)
    {
        (var wanted, groups, lastSource) = state.Get<(int, ulong[], ulong)>(StateKey);
        kinds = (Kinds)wanted;
    }
}
