namespace Usbp.Testing;

/// <summary>The frames that a host wants from an Ethernet adapter (ECM 1.2 section 6.2.4).</summary>
[Flags]
public enum EthernetFilter
{
    /// <summary>No frames.</summary>
    None = 0,

    /// <summary>Every frame.</summary>
    Promiscuous = 0x01,

    /// <summary>Those to any multicast address.</summary>
    AllMulticast = 0x02,

    /// <summary>Those to the adapter's address.</summary>
    Directed = 0x04,

    /// <summary>Those to the broadcast address.</summary>
    Broadcast = 0x08,

    /// <summary>Those to the addresses given to <see cref="EthernetClient.SetMulticastAsync"/>.</summary>
    ListedMulticast = 0x10,
}
